"""What the host can do for a plan: recombine it, reassign its rooms, polish it, and break its ties."""
