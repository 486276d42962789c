"""The GPU backend. The modules here move data and launch kernels, whose CUDA source is in `kernels`."""
