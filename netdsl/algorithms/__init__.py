"""Private. The methods, a folder a family, and the driver that runs them."""
