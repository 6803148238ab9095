"""The page of `jaxalloc open`: thin routes over a workspace."""
