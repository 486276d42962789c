"""The one value that says which settings a visit log is to supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from toolkit._util import check
from toolkit.clinic.settings.type_settings import TypeSettings

SERVICE = "distribution"
NO_SHOW = "problem.no_show"
LATENESS = "problem.lateness"
TYPES = "problem.types"
DOCTOR_LATENESS = "problem.doctor_lateness"
TURNOVER = "problem.turnover"
PACE = "problem.pace"
#: It stands for `problem.per_block` too.
SIZE = "problem.blocks"
COST = "cost"

#: The people's figures. The log supplies one whose value is the word `fitted`, as it is by default.
FITTED_KEYS = (SERVICE, NO_SHOW, LATENESS, TYPES, DOCTOR_LATENESS, TURNOVER)
#: The log supplies those of these that `from_log` lists. All but the pace come from today's practice.
LISTED_KEYS = (
    "opens",
    SIZE,
    "problem.end",
    "problem.grid",
    "problem.max_together",
    "problem.last_start",
    "problem.breaks",
    "problem.walk_ins_per_hour",
    "problem.see_early",
    PACE,
    COST,
)


def checked_keys(key: str, given: object) -> tuple[str, ...]:
    entries = check.items(key, given, "[cost]")
    return tuple(check.choice(f"an entry of {key}", entry, LISTED_KEYS) for entry in entries)


@dataclass(frozen=True)
class Family:
    """A distribution that is still to be fitted."""

    #: None stands for whichever fits best.
    name: str | None = None
    #: Options that the user gave. They win over the fitted ones.
    options: Mapping[str, object] = field(default_factory=dict)

    def over(self, fitted: Mapping[str, object]) -> dict[str, object]:
        replaced = {"sd"} if "cv" in self.options and "cv" not in fitted else set()
        return {**{key: value for key, value in fitted.items() if key not in replaced}, **self.options}


@dataclass(frozen=True)
class LeftToLog:
    """`key in left_to_log` says whether the log supplies that setting. Until then, it holds its default."""

    keys: frozenset[str] = frozenset()
    #: What the user has said of the distributions that are fitted. None if the log does not supply one.
    service: Family | None = None
    lateness: Family | None = None
    doctor_lateness: Family | None = None
    #: An order for the fitted types, which no problem can hold before it has them.
    sequence: Sequence[str] | None = None
    #: What the user has set for the fitted types, such as their rules.
    type_settings: Sequence[TypeSettings] = ()
    #: Settings of the problem that were given, but can be checked only once its size and end are known.
    held: Mapping[str, object] = field(default_factory=dict)

    def __contains__(self, key: str) -> bool:
        return key in self.keys

    @property
    def has_all_people(self) -> bool:
        """Whether the user has said nothing of the patients or the doctor, unless to count the types."""
        families = (self.service, self.lateness, self.doctor_lateness)
        return {NO_SHOW, TURNOVER} <= self.keys and all(family == Family() for family in families)
