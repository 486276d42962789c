"""What keeps a search that takes the blocks one by one within time and memory."""

from typing import TypeVar

import numpy as np

from toolkit import NotApplicable
from toolkit.plugin import Floats, Integers

Numbers = TypeVar("Numbers", Floats, Integers)

MOST_BLOCKS = 100_000
#: The candidates of a large day are built this many numbers at a time.
BATCH_VALUES = 2**20


def refuse_huge_day(strategy: str, blocks: int) -> None:
    """Beyond the limit, such a search would take hours over its first step."""
    if blocks > MOST_BLOCKS:
        raise NotApplicable(
            f"The day has {blocks:,} blocks, but strategy={strategy} goes through them one by one, and its "
            f"limit is {MOST_BLOCKS:,}. Use strategy=optimal."
        )


def in_batches(choices: Numbers, blocks: int) -> list[Numbers]:
    """The choices in even parts, for a search that builds a candidate of so many blocks from each."""
    return np.array_split(choices, len(choices) * blocks // BATCH_VALUES + 1)
