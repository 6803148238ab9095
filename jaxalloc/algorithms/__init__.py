"""One folder for each algorithm. None imports another."""
