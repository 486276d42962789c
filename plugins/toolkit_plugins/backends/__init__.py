"""Ways to turn block lengths into measures."""
