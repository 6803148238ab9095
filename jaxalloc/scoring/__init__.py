"""Packed tables, batch scores, and moves with their deltas."""
