"""The rows of a final score's sums for each day, in the order that `DayTallies.of` takes them."""

#: The first six are the totals of `by_patient.py`, and these follow.
SQUARES, WALK_IN_SQUARES, OVER_THRESHOLD, LONG_WAITS, LONG_WALK_IN_WAITS, WORK = range(6, 12)
DAY_SUMS = 12
