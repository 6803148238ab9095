"""The annealer's one host loop, and the interface of the steps that run under it."""
