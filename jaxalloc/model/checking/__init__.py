"""What building an instance does to its rows: it expands selections, and finds errors."""
