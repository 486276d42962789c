"""A study as Chew (2011) shows one, which the setting `paper` asks for.

lines.py    the runs of each combination of the varied settings, and their figures
table.py    those lines as a table
tex.py      the same for LaTeX
figures.py  the dome and the unimodal curve
"""
