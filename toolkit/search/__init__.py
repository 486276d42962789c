"""Running a search: the random days, the objective that strategies see, and the final estimate."""
