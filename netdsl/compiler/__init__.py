"""Private. From a `Problem` to its normal form and to linear models."""
