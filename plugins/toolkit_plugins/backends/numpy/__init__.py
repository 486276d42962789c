"""Plain array code."""
