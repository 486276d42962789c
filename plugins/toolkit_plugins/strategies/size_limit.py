"""The limit for searches that take the blocks one by one."""

from toolkit import NotApplicable

MOST_BLOCKS = 100_000


def refuse_huge_day(strategy: str, blocks: int) -> None:
    """Beyond the limit, such a search would take hours over its first step."""
    if blocks > MOST_BLOCKS:
        raise NotApplicable(
            f"The day has {blocks:,} blocks, but strategy={strategy} goes through them one by one, and its "
            f"limit is {MOST_BLOCKS:,}. Use strategy=optimal."
        )
