"""Explanations, conflicts, bounds and front metrics."""
