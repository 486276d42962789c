"""The `now` settings: how a day stands when it is planned again."""

from collections.abc import Sequence
from dataclasses import dataclass

from toolkit._util import check
from toolkit.model.declaration import Trait, run_checks, setting
from toolkit.model.problem_checks import MAX_PATIENTS

#: The minutes of waiting that are worth a phone call. Where visits are short, a share of one is enough.
LEAST_GAIN = 5.0
SHARE_OF_A_VISIT = 1 / 3


def _count(key: str, given: object) -> int:
    return check.whole(key, given, 0, MAX_PATIENTS)


def _minutes_so_far(key: str, given: object) -> tuple[float, ...]:
    return tuple(
        check.number(f"an entry of {key}", each)
        for each in check.items(key, given, "[12], for one visit that began 12 minutes ago")
    )


@dataclass(frozen=True)
class Now:
    time: float | None = setting(None, "The time that it is.", Trait.CLOCK, check=check.number)
    seen: int = setting(0, "How many booked patients have finished, or have been given up on.", check=_count)
    with_doctor: Sequence[float] = setting(
        (), "For each visit under way, its minutes so far, such as `[12]`.", check=_minutes_so_far
    )
    waiting: int = setting(0, "How many booked patients are in the waiting room.", check=_count)
    walk_ins: int = setting(0, "How many walk-ins are in the waiting room.", check=_count)
    notice: float = setting(
        30.0, "Appointments within this many minutes stay as they are.", check=check.number
    )
    least_gain: float | None = setting(
        None,
        "The minutes of waiting that a call to a patient must save. Unset, it is 5, or a third of a mean "
        "visit if that is less.",
        check=check.number,
    )

    def __post_init__(self) -> None:
        run_checks(self, "now.")
