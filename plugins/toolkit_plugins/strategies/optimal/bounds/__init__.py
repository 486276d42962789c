"""Bounds on the true expected cost of a day in booked order with a linear cost, whatever backend searched it.

    linear_day.py   the cost as prices on lengths and backlogs, and the limits on the lengths
    works.py        each block's work on a lattice, rounded so that it costs less or more than the real one
    chain.py        the backlog's way through the day
    floor.py        a cost that no schedule is below
    multipliers.py  prices that stand in for a fixed end and the booking rules
    ceiling.py      a cost that one schedule is not above

The lattice's error is always on the safe side, so it is part of each bound and need not be estimated.
"""
