"""A first look at a log."""

from dataclasses import dataclass, field

from toolkit._util.errors import InputError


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
