"""Routes as columns: whole paths, or flows on arcs."""
