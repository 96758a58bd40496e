"""Private. Thin commands over the Python API."""
