"""Who came, who stayed away, and who cancelled, by all the columns that tell of it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import OTHER_STATUSES
from toolkit.clinic.log.status_words import (
    NO,
    PENDING,
    PLAINLY_MISSED,
    Status,
    matching,
    statuses_in,
    word_of,
)
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table

MOST_LISTED = 30
#: Two columns that contradict each other on a smaller share of the rows have only slips.
SLIPS = 0.03


@dataclass(frozen=True, eq=False)
class _Witness:
    """What one column says of each row."""

    column: Column
    statuses: Integers
    #: The rows in which it only says no. Who did not miss, or did not attend, may have cancelled.
    denies: Flags

    def states(self, *statuses: Status) -> Flags:
        return np.isin(self.statuses, statuses) & ~self.denies


def read_attendance(
    table: Table, log: LogSettings, has_duration: Flags, timed: Flags, notes: list[str]
) -> Integers:
    """Each row's `Status`, for a table with a column of statuses.

    A row with an unknown word stays unknown, unless it is `timed`: it has an actual start and finish. A row
    with no word came if it has a duration.
    """
    column = table.columns["missed"]
    statuses = stated_statuses(table, log, has_duration, notes)
    if not log.status and _is_reversed(statuses, has_duration):
        raise InputError(
            Message(
                f"In the column {column.header!r}, the rows that read as no-shows have durations and "
                "the others do not.",
                Remedy(" If yes means that the patient came, name the column 'Attended'."),
            )
        )
    says_nothing = column.blank | column.map("?".__eq__, bool)
    statuses[(statuses == Status.UNKNOWN) & says_nothing & has_duration] = Status.CAME
    unknown = statuses == Status.UNKNOWN
    words = unknown_words(column, unknown)
    if words:
        notes.append(_note_on_unknown_words(column.header, words))
    statuses[unknown & timed] = Status.CAME
    return statuses


def stated_statuses(table: Table, log: LogSettings, has_duration: Flags, notes: list[str]) -> Integers:
    """Each row's `Status` as far as the words go. A no-show in any column outweighs a cancellation."""
    if "missed" not in table.columns:
        return np.full(len(table.lines), Status.UNKNOWN)
    columns = [table.columns["missed"], *filter(None, map(table.consulted.get, OTHER_STATUSES))]
    first, *others = (_witness(column, log, notes) for column in columns)
    _note_unused_meanings(columns, log, notes)
    statuses = first.statuses.copy()
    for other in others:
        statuses = _joined(_Witness(first.column, statuses, first.denies), other, log, has_duration, notes)
    reasons = table.consulted.get("reason") or table.consulted.get("subject")
    if reasons is not None:
        missed = np.isin(statuses, (Status.CANCELLED, Status.UNKNOWN)) & ~reasons.blank
        missed &= (statuses == Status.CANCELLED) | ~has_duration
        missed[missed] = matching(reasons.only(missed), PLAINLY_MISSED)
        if missed.any():
            statuses[missed] = Status.NO_SHOW
            notes.append(f"{missed.sum():,} rows were read as no-shows, since {reasons.header!r} says so.")
    return statuses


def _witness(column: Column, log: LogSettings, notes: list[str]) -> _Witness:
    denials = NO - set(map(word_of, log.status or {}))
    denies = column.map(lambda text: word_of(text) in denials, bool)
    return _Witness(column, statuses_in(column, log.status or {}, notes), denies)


def _joined(
    first: _Witness, other: _Witness, log: LogSettings, has_duration: Flags, notes: list[str]
) -> Integers:
    """What the two columns say together."""
    absent = (Status.NO_SHOW, Status.CANCELLED)
    statuses = np.full(len(has_duration), Status.UNKNOWN)
    may_have_come = has_duration | (has_duration.sum() <= first.column.blank.sum())  # It may have no lengths.
    # From the weakest evidence to the strongest.
    for witness, second in ((first, other), (other, first)):
        not_absent = witness.denies & (witness.statuses == Status.CAME) & ~matching(second.column, PENDING)
        statuses[not_absent & (may_have_come | second.column.blank)] = Status.CAME
    statuses[first.states(Status.CAME) | other.states(Status.CAME)] = Status.CAME
    for witness, second in ((first, other), (other, first)):
        statuses[(witness.statuses == Status.NO_SHOW) & ~matching(second.column, PENDING)] = Status.NO_SHOW
    for status in (Status.CANCELLED, Status.NO_SHOW):
        statuses[first.states(status) | other.states(status)] = status

    disputed = (
        has_duration & np.isin(statuses, absent) & (first.states(Status.CAME) | other.states(Status.CAME))
    )
    if disputed.any():
        _settle(first.column, other.column, disputed, log, notes)
        statuses[disputed] = first.statuses[disputed]
    changed = int((statuses != first.statuses).sum())
    if changed:
        notes.append(f"{other.column.header!r} also says who came, and decided {changed:,} of the rows.")
    return statuses


def _settle(first: Column, other: Column, disputed: Flags, log: LogSettings, notes: list[str]) -> None:
    """The first column wins, if the user named it or the two seldom disagree."""
    cause = (
        f"{first.header!r} and {other.header!r} disagree on whether the patient came, on {disputed.sum():,} "
        "rows that have a length."
    )
    if log.missed is None and disputed.mean() > SLIPS:
        remedy = Remedy(" Set ", Setting("log.missed"), " to the column that is right.")
        raise Doubt(Message(cause, remedy), "log.missed", (first.header, other.header))
    notes.append(f"{cause} The first was believed.")


def _note_unused_meanings(columns: list[Column], log: LogSettings, notes: list[str]) -> None:
    present = {word_of(text) for column in columns for text in set(column.texts)}
    for word in log.status or {}:
        if word_of(word) not in present:
            notes.append(
                Message(
                    Setting("log.status"),
                    f" gives a meaning to {word!r}, which no row of {columns[0].header!r} has.",
                )
            )


def unknown_words(column: Column, unknown: Flags) -> Counter[str]:
    """The words in the `unknown` rows, with their counts."""
    counts = np.bincount(column.codes[unknown & ~column.blank])
    words = Counter[str]()
    for code in np.flatnonzero(counts):
        words[column.texts[code]] += int(counts[code])
    return words


def _is_reversed(statuses: Integers, has_duration: Flags) -> bool:
    """Whether the no-shows have a duration far more often than those who came."""
    came = has_duration[statuses == Status.CAME]
    away = has_duration[statuses == Status.NO_SHOW]
    return bool(came.size and away.size and away.mean() > came.mean() + 0.5)


def _note_on_unknown_words(header: str, words: Counter[str]) -> str:
    listed = ", ".join(f"{word[:40]!r} ({count:,})" for word, count in words.most_common(MOST_LISTED))
    if len(words) > MOST_LISTED:
        listed += f" and {len(words) - MOST_LISTED:,} more"
    return Message(
        f"{header!r} has words that are not known, such as {listed}. Those rows are left out, unless they "
        "have an actual start and finish.",
        Remedy(" ", Setting("log.status"), " can say that a word means attended, missed or cancelled."),
    )
