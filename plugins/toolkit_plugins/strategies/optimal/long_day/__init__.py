"""The search for a long day of like blocks, whose best lengths are a head, a plateau and a tail.

    like_blocks.py  whether the method suits a day, and how far its head and its tail reach
    queue.py        the backlog on a lattice, forwards and backwards
    relaxed.py      the best lengths off the grid, for a core that is the day without most of its plateau
    plateau.py      the best mix of lengths on the grid, for a day without an end
    beam.py         better lengths on the grid, for the head and the tail
    search.py       the steps in order

The backlog forgets what came long before, so none of this grows with the day.
"""
