"""A study's folder: saving into it, and resuming from what it holds."""
