"""Operations for the kernels that are written in LLVM's own terms, since numba has no spelling for them."""
