"""The search algorithms: their steps and the host loops that drive them."""
