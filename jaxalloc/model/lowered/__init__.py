"""An instance as integer arrays, and their exact scores on the host."""
