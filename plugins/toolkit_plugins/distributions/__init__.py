"""Service times and lateness."""
