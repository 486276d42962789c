"""The `log` settings."""

from dataclasses import dataclass
from typing import Literal

from toolkit.model import check

ROLES = ("duration", "start", "finish", "day", "type", "appointment", "arrival", "missed")


@dataclass(frozen=True)
class LogSettings:
    path: str | None = None
    #: Columns, by header. One that is null may be proposed; "none" rules that out.
    duration: str | None = None
    start: str | None = None
    finish: str | None = None
    day: str | None = None
    type: str | None = None
    appointment: str | None = None
    arrival: str | None = None
    missed: str | None = None
    #: The rest settle what a file leaves in doubt.
    unit: Literal["s", "min", "h"] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    day_first: bool | None = None
    #: Minutes. A longer duration is left out.
    longest: float | None = None

    def __post_init__(self) -> None:
        if self.longest is not None:
            check.positive("longest", self.longest)

    @property
    def named(self) -> dict[str, str]:
        return {role: header for role in ROLES if (header := getattr(self, role)) not in (None, "none")}
