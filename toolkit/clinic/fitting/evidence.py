"""Which of a log's rows a fit rests on."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog

#: A day is like one of N patients if it had N to N + this many.
EXTRA_VISITS = 3
FEWEST_DAYS = 10


@dataclass(frozen=True, eq=False)
class Evidence:
    #: The visits whose durations are fitted, and the days that they lie in.
    fitted: Flags
    days: list[Integers]
    #: The rows that give the no-shows and the lateness.
    known: Flags
    #: In words.
    basis: str
    #: Other doctors' rows, for a type that is thin.
    lenders: Flags | None = None


def like_days(days: list[Integers], patients: int) -> list[Integers]:
    """The first N visits of the days that had N to N + 3, since doctors work faster on busy days."""
    return [day[:patients] for day in days if patients <= len(day) <= patients + EXTRA_VISITS]


def for_a_day(log: VisitLog, patients: int, days: list[Integers] | None, whole: bool = True) -> Evidence:
    """The like days, if there are enough. Unless `whole`, nothing is learnt from any row outside `days`."""
    known = np.ones(len(log.minutes), dtype=bool) if whole else marked(log, days or [])
    similar = like_days(days or [], patients)
    fitted = log.ledger.used & marked(log, similar)
    range_text = f"{patients} to {patients + EXTRA_VISITS} visits"
    if len(similar) >= FEWEST_DAYS and fitted.sum() >= FEWEST_ROWS:
        basis = f"the first {patients} visits of the {len(similar)} days that had {range_text}"
        return Evidence(fitted, similar, known, basis)
    fitted = log.ledger.used & known
    basis = f"all {int(fitted.sum()):,} usable visits"
    if days is not None:
        basis += f", since too few days ({len(similar)}, of the {FEWEST_DAYS} needed) had {range_text}"
    # A line through days of another size says little of this one's pace.
    return Evidence(fitted, [], known, basis)


def for_a_doctor(log: VisitLog, doctor: str | None, days: list[Integers]) -> Evidence:
    own = np.ones(len(log.minutes), dtype=bool)
    if log.doctors is not None and doctor is not None:
        own = log.doctors.codes == log.doctors.names.index(doctor)
    return Evidence(log.ledger.used & own, days, own, "all of each doctor's own visits", ~own)


def marked(log: VisitLog, days: list[Integers]) -> Flags:
    rows = np.zeros(len(log.minutes), dtype=bool)
    rows[np.concatenate([np.empty(0, dtype=np.int64), *days])] = True
    return rows
