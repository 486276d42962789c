"""Sharing a sweep's jobs among arrays, so that Slurm itself keeps the limit on those that run at once.

Slurm can limit only one array, and an array has a greatest size. So each array gets a share of the limit.
"""

from dataclasses import dataclass

# Slurm refuses a longer array, unless its MaxArraySize was raised.
LONGEST = 1000


@dataclass(frozen=True)
class Lane:
    """Arrays that run one after another. The lanes run side by side."""

    at_once: int
    #: Each array's jobs, by their places in the sweep.
    arrays: list[range]


def lanes(jobs: int, limit: int) -> list[Lane]:
    """A lane's jobs are in proportion to its share, so that all end at about the same time.

    It has several arrays only if its share is a single job, and that is still too much for one array.
    """
    limit = min(limit, jobs)
    widest = max(1, LONGEST * limit // jobs)
    found = []
    for first in range(0, limit, widest):
        last = min(first + widest, limit)
        own = range(jobs * first // limit, jobs * last // limit)
        arrays = [own[start : start + LONGEST] for start in range(0, len(own), LONGEST)]
        found.append(Lane(last - first, arrays))
    return found
