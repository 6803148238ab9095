"""What the paper's two algorithms share."""
