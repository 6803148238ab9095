"""Instances, constraints and results as plain data. No JAX."""
