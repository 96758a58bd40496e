"""Private. Numba kernels on flat arrays, shared by every search."""
