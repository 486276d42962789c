"""`score_under`: settings of the day that stay a layer of their own until a row is run."""
