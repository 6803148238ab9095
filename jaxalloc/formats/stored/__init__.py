"""The versioned files that jaxalloc writes for itself."""
