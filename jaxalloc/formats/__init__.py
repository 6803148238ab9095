"""Files to model and back. No JAX."""
