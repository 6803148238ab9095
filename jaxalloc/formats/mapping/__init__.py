"""How a file is read, as plain data that a person can see and mend."""
