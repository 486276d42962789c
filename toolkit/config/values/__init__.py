"""A setting's value: reading it from text, resolving it, and recording it."""
