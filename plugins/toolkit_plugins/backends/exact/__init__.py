"""Expected measures without simulation, for a day in booked order.

The distribution of the doctor's backlog is carried from block to block on a lattice, which is a row of
equally spaced times. `lattice.py` has the method, `batches.py` its form for many candidates, `settling.py`
its form for a long day, `kernels.py` each block's work on the lattice, and `spacing.py` its step.
`late_doctor.py` and `past_end.py` add a doctor who starts late, and blocks that start after the day's end.
`attendance.py` has what no schedule changes. The strategy `optimal` builds its own lattices from these parts.
"""
