"""What the annealing algorithms share: scales, penalty weights, and the search for a front."""
