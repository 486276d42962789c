"""A run's random days, and the score of a schedule on them."""
