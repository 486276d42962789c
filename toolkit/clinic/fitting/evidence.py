"""Which of a log's rows a fit rests on."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog

#: A day is like one of N patients if it had N to N + this many.
EXTRA_VISITS = 3
#: With fewer like days, all visits are fitted.
FEWEST_DAYS = 10
#: What a week's fit rests on.
OWN_VISITS = "all of each doctor's own visits"


@dataclass(frozen=True, eq=False)
class Evidence:
    """The rows that each part of a fit is taken from."""

    #: The visits whose durations are fitted.
    fitted: Flags
    #: The rows of each day that the pace and the correlation are fitted to.
    days: list[Integers]
    #: The rows that give the no-shows and the lateness.
    known: Flags
    #: Which visits are fitted, in words.
    basis: str
    #: Other doctors' rows, for a type of which this doctor has too few.
    lenders: Flags | None = None


def like_days(days: list[Integers], patients: int) -> list[Integers]:
    """The first N visits of the days that had N to N + 3, since doctors work faster on busy days."""
    return [day[:patients] for day in days if patients <= len(day) <= patients + EXTRA_VISITS]


def for_a_day(log: VisitLog, patients: int, days: list[Integers] | None, whole: bool = True) -> Evidence:
    """The evidence for a day of so many patients: the like ones among `days`, if there are enough.

    Unless `whole`, nothing is learnt from any row outside `days`. A backtest needs that.
    """
    known = np.ones(len(log.minutes), dtype=bool)
    if not whole:
        known = _rows_of(log, days or [])
    similar = like_days(days or [], patients)
    fitted = log.ledger.used & _rows_of(log, similar)
    sizes = f"{patients} to {patients + EXTRA_VISITS} visits"
    if len(similar) >= FEWEST_DAYS and fitted.sum() >= FEWEST_ROWS:
        basis = f"the first {patients} visits of the {len(similar)} days that had {sizes}"
        return Evidence(fitted, similar, known, basis)
    fitted = log.ledger.used & known
    basis = f"all {int(fitted.sum()):,} usable visits"
    if days is not None:
        basis += f", since too few days ({len(similar)}, of the {FEWEST_DAYS} needed) had {sizes}"
    # A line through days of another size says little of this one's pace.
    return Evidence(fitted, [], known, basis)


def for_a_doctor(log: VisitLog, doctor: str | None, days: list[Integers]) -> Evidence:
    """The evidence for all of one doctor's sessions, which were held on these days."""
    own = np.ones(len(log.minutes), dtype=bool)
    if log.doctors is not None and doctor is not None:
        own = log.doctors.codes == log.doctors.names.index(doctor)
    return Evidence(log.ledger.used & own, days, own, OWN_VISITS, lenders=~own)


def before_day(log: VisitLog, evidence: Evidence, day: int) -> Evidence:
    """The same evidence, without any row from the day of that number on."""
    assert log.calendar is not None
    early = (log.calendar.numbers >= 0) & (log.calendar.numbers < day)
    days = [rows for rows in evidence.days if early[rows].all()]
    lenders = None if evidence.lenders is None else evidence.lenders & early
    return Evidence(evidence.fitted & early, days, evidence.known & early, evidence.basis, lenders)


def _rows_of(log: VisitLog, days: list[Integers]) -> Flags:
    rows = np.zeros(len(log.minutes), dtype=bool)
    if days:
        rows[np.concatenate(days)] = True
    return rows
