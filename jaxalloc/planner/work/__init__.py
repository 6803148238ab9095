"""A planner's work: its inputs and scenarios, kept in a folder."""
