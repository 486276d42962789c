"""What a visit log is to supply."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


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
