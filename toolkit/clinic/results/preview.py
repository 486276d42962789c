"""A first look at a log."""

from dataclasses import dataclass, field

from toolkit._util.errors import InputError
from toolkit.clinic.results.fit import Lines


@dataclass(frozen=True)
class Preview:
    """What `toolkit.preview` returns. Its parts are filled as far as the log could be read."""

    #: Every header of the log.
    headers: tuple[str, ...] = ()
    #: The header that is used for each role, such as "duration".
    columns: dict[str, str] = field(default_factory=dict)
    #: The first rows, by role. Columns that are not used stay out.
    rows: tuple[dict[str, str], ...] = ()
    #: Why it cannot be read yet. A `Doubt` has the choices that would settle it.
    obstacle: InputError | None = None
    #: Statuses that were not understood, with their counts.
    unknown_statuses: dict[str, int] = field(default_factory=dict)
    #: How many rows give a visit.
    visits: int = 0
    #: How many doctors it has.
    doctors: int = 0
    #: How many sessions it has in a week.
    sessions: int = 0
    #: How many rows stand below the header. Once it can be read, each is a visit or one of the next three.
    rows_read: int = 0
    #: How many rows are of patients who did not come.
    missed: int = 0
    #: How many rows are of cancelled bookings.
    cancelled: int = 0
    #: The other rows that are not used. Each entry has a `reason` and its `lines`.
    left_out: tuple[Lines, ...] = ()
    #: The first and the last date of the rows that are read, with the year first.
    dates: tuple[str, str] | None = None
    #: The names in the columns for "type" and "doctor".
    names: dict[str, tuple[str, ...]] = field(default_factory=dict)
    #: Whether its durations are a calendar's slots, so that the length of a visit must be given.
    has_only_slots: bool = False
    #: What was taken for granted in reading it, apart from the choice of `columns`.
    notes: tuple[str, ...] = ()
