"""What the host can do for a plan: recombine it, reassign its rooms, and break its ties."""
