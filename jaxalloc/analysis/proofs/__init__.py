"""What can be proven of an instance: bounds, and hard rules that clash."""
