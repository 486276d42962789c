"""The compiled loops.

A kernel takes the stripes from `stripes` up to `stop`, whose days lie between their `bounds`. Numba's cache
notices a change only in a kernel's own file, so delete `__pycache__` after editing a file that they import.
"""
