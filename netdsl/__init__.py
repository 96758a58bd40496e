"""A modelling language for network planning."""
