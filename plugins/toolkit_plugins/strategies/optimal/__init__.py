"""The search for the true optimum."""
