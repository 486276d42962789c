"""The final score on the fresh days.

`sums.py` scores many schedules of a small day in booked order at once. Any other schedule is tallied alone,
by `tallier.py`, or by `flow_tallier.py` where the day needs the general simulation.
"""
