"""Pure device functions: scoring, moves, and their mapping over a population."""
