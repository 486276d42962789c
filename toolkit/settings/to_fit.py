"""What a visit log is to supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from toolkit.model import check

PACE, SIZE, COST = "problem.pace", "problem.blocks", "cost"
#: What `from_log` may name. All but the pace come from today's practice.
PARTS = (
    *("opens", SIZE, "problem.end", "problem.grid", "problem.max_together", "problem.last_start"),
    *("problem.breaks", "problem.walk_ins_per_hour", "problem.see_early", PACE, COST),
)


def checked_parts(key: str, given: object) -> tuple[str, ...]:
    return tuple(
        check.choice(f"an entry of {key}", part, PARTS) for part in check.items(key, given, "[cost]")
    )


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
class ToFit:
    """Until the log is read, the settings hold their defaults in place of these parts."""

    service: Family | None = None
    lateness: Family | None = None
    no_show: bool = False
    types: bool = False
    #: An order for the fitted types, which no problem can hold before it has them.
    sequence: Sequence[str] | None = None
    #: Other settings of the problem that can be checked only once its size and its end are known.
    held: Mapping[str, object] = field(default_factory=dict)
