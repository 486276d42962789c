"""Array code that NumPy and CuPy both run."""
