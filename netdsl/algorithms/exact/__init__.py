"""Methods that prove their plan optimal, given the time."""
