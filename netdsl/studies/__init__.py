"""Private. Many solves at once: comparisons, sweeps and generated instances."""
