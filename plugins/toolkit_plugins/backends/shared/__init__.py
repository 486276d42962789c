"""What the simulating backends `numpy`, `numba` and `cupy` have in common."""
