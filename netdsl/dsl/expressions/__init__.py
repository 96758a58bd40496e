"""From expressions as written to columns of values and to terms."""
