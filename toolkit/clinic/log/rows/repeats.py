"""Several rows for one booking: copies, a row for each diagnosis, or each state that it went through."""

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.rows.identity import Rows, best_rows, count_of, in_group, joint
from toolkit.clinic.log.status_words import Status, matching
from toolkit.clinic.log.times.patterns import NEARLY_ALL, OVERLAP, OVERLAPPING, SLOT_UNIT
from toolkit.tabular.table import Table
from toolkit.tabular.times.clock import read_stamps

REPEAT = "another row stands for the same booking"
TOGETHER = "it is one of a group who were seen together, as in a class"
#: This many patients with one start and one finish are a group.
SMALLEST_GROUP = 3
#: Rows are not taken for copies by their times alone, if there are more than this many for each visit.
MOST_COPIES = 5
#: A status that a later one, such as a cancellation, overrules.
ARRIVED = "arrived|check(ed)?in"
TO_KEEP_ALL = Remedy(" If each row is a visit of its own, set ", Setting("log.visit", "none"), ".")


def without_repeats(rows: Rows, notes: list[str]) -> Table:
    """The table with one row for each booking, and without groups who were seen together."""
    table = rows.table
    if rows.visit_numbers is not None:
        repeats = _repeats_by(rows.visit_numbers, rows, is_patient=False)
        evidence = f"{table.consulted['visit'].header!r} and the times show"
    elif rows.patients_days is not None:
        repeats = _repeats_by(rows.patients_days, rows, is_patient=True)
        evidence = f"{table.consulted['patient'].header!r}, the day and the times show"
    else:
        return table.without({REPEAT: _repeats_by_times(rows, notes)})
    if repeats.any():
        notes.append(f"{repeats.sum():,} rows were left out: {evidence} that they repeat another's booking.")
    return table.without({REPEAT: repeats, TOGETHER: _groups(rows, rows.is_visit & ~repeats, notes)})


def _repeats_by(numbers: Integers, rows: Rows, is_patient: bool) -> Flags:
    """A number that is cancelled or missed, and then booked for another time, has two bookings."""
    places = np.arange(len(numbers))
    if count_of(numbers) == len(numbers):
        return np.zeros_like(rows.is_visit)
    days = rows.codes("day") if rows.days is None else rows.days
    merits = _merits(rows)
    says_little = ~rows.is_visit & (rows.statuses == Status.UNKNOWN)
    repeats: Flags = says_little & (in_group(numbers, ~says_little) > 0) & ~(is_patient & _is_booked(rows))

    if is_patient:
        numbers = joint(numbers, rows.doctors)
    best = best_rows(joint(numbers, days, rows.codes("appointment")), merits)
    repeats |= (best != places) & ~(rows.is_visit & rows.is_visit[best])

    # One visit may have been copied to each of the times that it was booked for.
    if "start" in rows.table.columns:
        days = np.where(rows.table.columns["start"].blank, days + 1, 0)
    is_visit = rows.is_visit & ~repeats
    best = best_rows(joint(numbers, days, rows.lengths), merits * is_visit)
    repeats |= is_visit & (best != places)
    return repeats


def _is_booked(rows: Rows) -> Flags:
    column = rows.table.any_column("appointment")
    return np.zeros_like(rows.is_visit) if column is None else ~column.blank


def _merits(rows: Rows) -> Integers:
    """How much each row says of how its booking ended. Among equals, more filled cells count for more."""
    table = rows.table
    came = rows.statuses == Status.CAME
    only_arrived = np.zeros_like(came)
    if "missed" in table.columns:
        only_arrived = matching(table.columns["missed"], ARRIVED)
    is_timed = rows.is_visit & ("finish" in table.columns)
    from_the_most = [
        came & ~only_arrived & rows.is_visit,
        (came & ~only_arrived) | (came & is_timed),
        rows.statuses == Status.NO_SHOW,
        rows.statuses == Status.CANCELLED,
        came & rows.is_visit,
        rows.is_visit,
        came,
    ]
    ranks = np.select(from_the_most, list(range(len(from_the_most), 0, -1)))
    filled = np.sum([~column.blank for column in table.columns.values()], axis=0)
    return np.asarray(ranks * (len(table.columns) + 1) + filled)


def _repeats_by_times(rows: Rows, notes: list[str]) -> Flags:
    """With nothing to identify a visit: one doctor cannot have two that start and finish together."""
    moments = _moments(rows, rows.is_visit)
    if moments is None:
        return np.zeros_like(rows.is_visit)
    assert rows.days is not None
    places = np.arange(len(moments))
    bookings = joint(rows.days, rows.doctors, rows.codes("appointment"))
    merits = _merits(rows)
    repeats: Flags = rows.is_visit & (best_rows(joint(moments, bookings), merits * rows.is_visit) != places)
    distinct = rows.is_visit & ~repeats
    if rows.is_visit.sum() > MOST_COPIES * distinct.sum() or not _one_at_a_time(rows, moments, distinct):
        if repeats.mean() > OVERLAPPING:
            notes.append(
                Message(
                    f"{repeats.sum():,} rows have the same day, start and finish as another, and were kept.",
                    Remedy(
                        " If they are copies, set ",
                        Setting("log.visit"),
                        " to the column of each visit's number.",
                    ),
                )
            )
        return np.zeros_like(repeats)
    if not repeats.any():
        return repeats

    sequel = ""
    absences = joint(bookings, rows.statuses)
    alike = rows.is_absent & _is_booked(rows) & (best_rows(absences, merits) != places)
    if np.mean(in_group(bookings, distinct)[distinct] > 1) <= OVERLAPPING:
        repeats |= alike
    elif alike.any():
        sequel = " No-shows that look alike were kept, since several patients are booked for one time."
    notes.append(
        Message(
            f"{repeats.sum():,} rows were left out as copies: they have the same day, doctor and times as "
            f"another.{sequel}",
            TO_KEEP_ALL,
        )
    )
    return repeats


def _groups(rows: Rows, visits: Flags, notes: list[str]) -> Flags:
    moments = _moments(rows, visits)
    if moments is None:
        return np.zeros_like(visits)
    together = visits & (in_group(moments, visits) >= SMALLEST_GROUP)
    if not together.any() or together.sum() > visits.sum() / 2 or not _one_at_a_time(rows, moments, visits):
        return np.zeros_like(visits)
    notes.append(
        Message(
            f"{together.sum():,} rows were left out as groups: {SMALLEST_GROUP} or more patients started and "
            "finished together.",
            TO_KEEP_ALL,
        )
    )
    return together


def _moments(rows: Rows, visits: Flags) -> Integers | None:
    """Each row's doctor, day, start and finish. None if no visits share those, or they are only slots."""
    columns = rows.table.columns
    if "start" not in columns or "finish" not in columns or not visits.any() or rows.days is None:
        return None
    starts, finishes = (read_stamps(columns[role]).minutes[visits] for role in ("start", "finish"))
    is_slot = (starts % SLOT_UNIT == 0) & (finishes % SLOT_UNIT == 0)
    if np.mean(is_slot | np.isnan(starts)) > NEARLY_ALL:
        return None
    moments = joint(rows.days, rows.doctors, rows.lengths)
    return moments if count_of(moments[visits]) < visits.sum() else None


def _one_at_a_time(rows: Rows, moments: Integers, visits: Flags) -> bool:
    """Whether the different moments seldom overlap. If they do, several doctors may be in the log unnamed."""
    assert rows.days is not None
    _, firsts = np.unique(moments[visits], return_index=True)
    kept = np.flatnonzero(visits)[firsts]
    starts, finishes = (read_stamps(rows.table.columns[role]).minutes[kept] for role in ("start", "finish"))
    days = joint(rows.days[kept], rows.doctors[kept])
    order = np.lexsort((starts, days))
    overlaps = (np.diff(days[order]) == 0) & (starts[order][1:] < finishes[order][:-1] - OVERLAP)
    return bool(overlaps.sum() <= OVERLAPPING * len(kept))
