"""Charts. A function describes one as a value, and `drawing.as_svg` draws it wherever it is shown.

To add a chart, write a function that returns it, and list that in `of_a_run.CHARTS` or `of_a_study.CHARTS`.
"""
