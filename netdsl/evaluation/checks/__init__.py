"""Private. What a plan can violate, one kind of rule a file."""
