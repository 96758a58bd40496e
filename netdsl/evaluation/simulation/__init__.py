"""Discrete-event simulation of a plan, to set beside the formulas."""
