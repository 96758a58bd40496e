"""Building blocks for linear models. Nothing here knows about networks."""
