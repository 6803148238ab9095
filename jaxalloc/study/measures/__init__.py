"""What a study works out from its runs."""
