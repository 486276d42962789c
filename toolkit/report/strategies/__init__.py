"""Strategies at equal numbers of evaluations: their gaps to the optimum, as a table and as charts."""
