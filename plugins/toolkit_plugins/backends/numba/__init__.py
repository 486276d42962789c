"""Compiled CPU kernels.

The modules here lay out the days and share them among threads. `kernels` holds the compiled loops, and
`intrinsics` the vector operations that those are written in.
"""
