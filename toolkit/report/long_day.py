"""A day too long to list. It is shown by its first blocks, its middle and its last blocks."""

from collections import Counter

from toolkit.model.schedule import Schedule
from toolkit.report.formats import brief, listed

#: A day of more blocks than this is a long one.
MOST_BLOCKS = 2000
#: How many blocks at either end count as its head and its tail.
END_BLOCKS = 40
LENGTHS_IN_A_SENTENCE = 8


def is_long(schedule: Schedule) -> bool:
    return len(schedule.lengths) > MOST_BLOCKS


def shape(schedule: Schedule | None) -> list[str]:
    """A sentence on its head, its plateau and its tail. There is none for a shorter day."""
    if schedule is None or not is_long(schedule):
        return []
    lengths = schedule.lengths
    head = listed(lengths[:LENGTHS_IN_A_SENTENCE], LENGTHS_IN_A_SENTENCE, ", ")
    tail = listed(lengths[-LENGTHS_IN_A_SENTENCE:], LENGTHS_IN_A_SENTENCE, ", ")
    middle = _plateau(lengths[END_BLOCKS:-END_BLOCKS])
    return [f"The first blocks last {head} minutes, and the last ones {tail}. In between, {middle}."]


def _plateau(lengths: tuple[float, ...]) -> str:
    commonest = Counter(lengths).most_common(2)
    usual, count = commonest[0]
    if count == len(lengths):
        return f"every block lasts {brief(usual)}"
    if count >= 0.99 * len(lengths):
        return f"all but {len(lengths) - count:,} last {brief(usual)}"
    mean = f"{sum(lengths) / len(lengths):.5g} on average"
    (shorter, fewer), (longer, more) = sorted(commonest)
    if fewer + more >= 0.99 * len(lengths):
        return f"blocks of {brief(shorter)} and {brief(longer)} are mixed, for {mean}"
    return f"they last from {brief(min(lengths))} to {brief(max(lengths))}, and {mean}"
