"""The compiled loops.

A kernel takes the stripes from `stripes` up to `stop`, whose days lie between their `bounds`. An edit to any
file in `backends/numba` or `backends/shared` compiles all of them again: see `cache.py`.
"""
