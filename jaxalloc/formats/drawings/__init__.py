"""Rooms from drawings: their outlines, positions and neighbours."""
