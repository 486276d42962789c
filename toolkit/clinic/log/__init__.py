"""Reading a visit log into clean columns, and splitting it into sessions."""
