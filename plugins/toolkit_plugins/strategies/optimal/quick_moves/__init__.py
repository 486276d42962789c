"""Moving sets of blocks, as `set_moves.py` does, but without scoring each set as a candidate.

    returns.py  the costs of a whole chain of sets, from one factorisation
    corral.py   Wolfe's method, which mixes those chains into a bound
    gaps.py     the bound that such a mixture gives
    settling.py the moves, the choice of lattices, and their error

It needs a lattice with few points to a step of the grid, so it is for smooth service times and for discrete
ones in round numbers.
"""
