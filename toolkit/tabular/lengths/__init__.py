"""Reading a column as lengths of time."""
