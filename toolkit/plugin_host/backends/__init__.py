"""Choosing a backend, calling it, and checking what it returns."""
