"""Reading a visit log into clean columns."""
