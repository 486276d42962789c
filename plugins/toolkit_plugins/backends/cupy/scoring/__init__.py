"""The final score on the fresh days.

`sums.py` scores many schedules at once, with `percentiles.py`. `tallier.py` scores one for a cost that prices
each day, with `histograms.py`. Both simulate their days through `tallying.py`.
"""
