"""Compiled CPU kernels.

The modules here lay out the days and share them among threads, and those in `scoring` do that for the final
score. `kernels` holds the compiled loops, and `intrinsics` the vector operations that those are written in.
"""
