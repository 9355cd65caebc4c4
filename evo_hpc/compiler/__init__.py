"""How kernels are compiled, and the few instructions that numba lacks."""
