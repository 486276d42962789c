"""Reading a visit log, fitting it, and replaying it."""
