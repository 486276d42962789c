"""The objective that strategies see, one search, and the search under a limit."""
