"""The `log` settings."""

from dataclasses import dataclass
from typing import Literal

from toolkit.model import check
from toolkit.model.declaration import Trait, run_checks, setting

#: What a column can be for.
ROLES = ("duration", "start", "finish", "day", "type", "appointment", "arrival", "missed")


@dataclass(frozen=True)
class LogSettings:
    path: str | None = setting(
        None, "A CSV, TSV or xlsx file with a row for each visit.", Trait.TEXT | Trait.INPUT
    )
    duration: str | None = setting(None, "The column of durations.", Trait.TEXT)
    start: str | None = setting(None, "The column of start times. It also orders a day's visits.", Trait.TEXT)
    finish: str | None = setting(None, "The column of finish times, in place of durations.", Trait.TEXT)
    day: str | None = setting(None, "The column of the day or session, for a backtest.", Trait.TEXT)
    type: str | None = setting(None, "The column of the type of visit, to fit each type.", Trait.TEXT)
    appointment: str | None = setting(None, "The column of booked times, for the lateness.", Trait.TEXT)
    arrival: str | None = setting(None, "The column of arrival times, for the lateness.", Trait.TEXT)
    missed: str | None = setting(None, "The column that says who came, for the no-show rate.", Trait.TEXT)
    unit: Literal["s", "min", "h"] | None = setting(None, "The durations' unit: `s`, `min` or `h`.")
    sheet: str | None = setting(None, "The workbook's sheet, if several hold visits.", Trait.TEXT)
    encoding: str | None = setting(None, "The text's encoding, if names look wrong.")
    decimal: Literal["point", "comma"] | None = setting(None, "The decimal mark: `point` or `comma`.")
    day_first: bool | None = setting(None, "Whether dates have the day before the month.")
    longest: float | None = setting(None, "Minutes. A longer duration is left out.", check=check.positive)

    def __post_init__(self) -> None:
        run_checks(self)

    @property
    def named(self) -> dict[str, str]:
        """The header for each role that has one. "none" keeps a column from being proposed."""
        return {role: header for role in ROLES if (header := getattr(self, role)) not in (None, "none")}
