"""The search for the true optimum.

    strategy.py            the plugin
    claims.py              what it can claim of its answer
    bounds/                bounds on the true cost of any day in booked order, in linear time
    ordering.py            the order of the types, where that is free
    timing.py              the best times for one layout, by the methods below

Where the cost has a gradient:

    gradient_descent.py    the best lengths off the grid, and their rounding
    set_moves.py           the best lengths on the grid, and the proof
    quick_moves/           the same without scoring candidates, for a larger day
    lattice_error.py       how far the exact backend may misjudge a rival
    long_day/              in their place, for a long day of like blocks

Where it has none:

    exploring.py           several starts and restarts, using the three below
    local_search.py        pattern search
    far_moves.py           carrying one block far away
    stochastic_descent.py  descent on rough slopes, for a large day

For them all:

    point.py               a schedule with its cost
    day_facts.py           what may be assumed of a day, and its scales
    guesses.py             schedules to start from
    blas.py                keeping BLAS to one thread

An *effort* is a budget in nominal seconds. A schedule's *times* are its blocks' starts and then its end.
"""
