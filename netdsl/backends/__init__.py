"""Private. A `LinearModel` in, a `Solution` out."""
