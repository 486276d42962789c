"""The `log` settings."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal
from zoneinfo import available_timezones

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit.model.declaration import Trait, run_checks, setting

#: What a column can be for.
ROLES = (
    "duration",
    "start",
    "finish",
    "day",
    "type",
    "appointment",
    "arrival",
    "missed",
    "doctor",
    "session",
    "visit",
)
#: In place of a header, it says that no column is to serve the role.
NO_COLUMN = "none"
#: What `status` can say that a word means.
MEANINGS = ("attended", "missed", "cancelled")


def _where(key: str, given: object) -> dict[str, tuple[str, ...]]:
    example = '{Doctor:"Dr A"} or {Room:[1,2]}'
    if not isinstance(given, Mapping):
        raise SettingError(key, given, f"it must give the values to keep for some columns, as in {example}.")
    picks = {}
    for header, wanted in given.items():
        values = wanted
        if not isinstance(wanted, list | tuple):
            values = [wanted]
        if not values or any(isinstance(value, Mapping | list | tuple) for value in values):
            raise SettingError(key, given, f"each column needs a value or a list of them, as in {example}.")
        picks[str(header)] = tuple(map(_as_cell, values))
    return picks


def _as_cell(value: object) -> str:
    """The value as a cell would hold it. Null picks the empty cells."""
    return "" if value is None else str(value)


def _status(key: str, given: object) -> dict[str, str]:
    if not isinstance(given, Mapping):
        rule = "it must say what words mean, as in {Comp:attended,LWBS:missed}. The column is log.missed."
        raise SettingError(key, given, rule)
    for meaning in given.values():
        if meaning not in MEANINGS:
            hint = check.suggestion(meaning, MEANINGS)
            raise SettingError(key, given, f"a word can only mean {', '.join(MEANINGS)}.{hint}")
    return {str(word): meaning for word, meaning in given.items()}


def _timezone(key: str, given: object) -> str:
    """The name as IANA spells it, whatever the case in which it is given."""
    names = sorted(available_timezones())
    wanted = str(given).strip().replace(" ", "_").casefold()
    for name in names:
        if name.casefold() == wanted:
            return name
    cities = {name.rpartition("/")[2].casefold(): name for name in reversed(names) if "/" in name}
    hint = check.suggestion(given, names)
    if wanted in cities:
        hint = f" Did you mean {cities[wanted]}?"
    raise SettingError(
        key, given, f"it must name a time zone, such as America/New_York or Europe/London.{hint}"
    )


def _date(key: str, given: object) -> str:
    if isinstance(given, datetime.datetime):
        given = given.date()
    try:
        return str(datetime.date.fromisoformat(str(given).strip()))
    except ValueError:
        raise SettingError(key, given, "it must be a date with the year first, as in 2025-03-31.") from None


def _merge(key: str, given: object) -> dict[str, str]:
    rule = 'it must give each name the one that it stands for, as in {"New pt":New}.'
    if not isinstance(given, Mapping):
        raise SettingError(key, given, rule)
    for name in given.values():
        if not isinstance(name, str | int) or not str(name).strip():
            raise SettingError(key, given, rule)
    return {str(name): str(into).strip() for name, into in given.items()}


def _names(key: str, given: object) -> tuple[str, ...]:
    names = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(name, str | int) for name in names):
        raise SettingError(key, given, 'it must be a list of names, as in [Lunch,"Ward round"].')
    return tuple(map(str, names))


@dataclass(frozen=True)
class LogSettings:
    path: str | None = setting(
        None, "A CSV, TSV, xlsx, xls or ods file with a row for each visit.", Trait.TEXT | Trait.INPUT
    )
    duration: str | None = setting(None, "The column of durations.", Trait.TEXT)
    start: str | None = setting(None, "The column of start times. It also orders a day's visits.", Trait.TEXT)
    finish: str | None = setting(None, "The column of finish times, in place of durations.", Trait.TEXT)
    day: str | None = setting(None, "The column of dates, or of any name for each day.", Trait.TEXT)
    type: str | None = setting(None, "The column of the type of visit, to fit each type.", Trait.TEXT)
    appointment: str | None = setting(None, "The column of booked times.", Trait.TEXT)
    arrival: str | None = setting(None, "The column of arrival times, for the lateness.", Trait.TEXT)
    missed: str | None = setting(None, "The column that says who came, for the no-show rate.", Trait.TEXT)
    doctor: str | None = setting(None, "The column that says which doctor had the visit.", Trait.TEXT)
    session: str | None = setting(None, "The column that names the part of the day, such as AM.", Trait.TEXT)
    where: Mapping[str, str | float | Sequence[str | float]] | None = setting(
        None,
        'Use only these rows, such as `{Doctor:"Dr A"}`. A value may be a list.',
        Trait.VERBATIM | Trait.ENTRIES,
        check=_where,
    )
    since: str | None = setting(
        None, "Use only the rows from this date on, such as `2025-03-01`.", Trait.VERBATIM, check=_date
    )
    until: str | None = setting(
        None, "Use only the rows up to this date, which is included.", Trait.VERBATIM, check=_date
    )
    merge: Mapping[str, str] | None = setting(
        None,
        'Names of types or doctors that are one: `{"New pt":New}` reads the first as the second.',
        Trait.VERBATIM | Trait.ENTRIES,
        check=_merge,
    )
    status: Mapping[str, str] | None = setting(
        None,
        "What your own words in the column `missed` mean: `{Comp:attended,LWBS:missed,Bumped:cancelled}`.",
        Trait.ENTRIES,
        check=_status,
    )
    unit: Literal["s", "min", "h"] | None = setting(None, "The durations' unit: `s`, `min` or `h`.")
    sheet: str | None = setting(None, "The workbook's sheet, if several hold visits.", Trait.TEXT)
    encoding: str | None = setting(None, "The text's encoding, if names look wrong.", Trait.VERBATIM)
    decimal: Literal["point", "comma"] | None = setting(None, "The decimal mark: `point` or `comma`.")
    day_first: bool | None = setting(None, "Whether dates have the day before the month.")
    timezone: str | None = setting(
        None, "The clinic's time zone, such as `America/New_York`, for times in UTC.", check=_timezone
    )
    longest: float | None = setting(None, "Minutes. A longer duration is left out.", check=check.positive)
    visit: str | None = setting(
        None, "The column of each visit's number. With `none`, every row is a visit of its own.", Trait.TEXT
    )
    stage: str | None = setting(None, "The doctor's stage, if a visit has a row for each.", Trait.TEXT)
    start_event: str | None = setting(
        None, "The status that starts a visit, if each change of status has a row.", Trait.TEXT
    )
    finish_event: str | None = setting(None, "The status that finishes a visit, in such a log.", Trait.TEXT)
    not_visits: Sequence[str] | None = setting(
        None,
        "The types that are no visits, in place of the usual words: `[Lunch,Teaching]`.",
        Trait.VERBATIM,
        check=_names,
    )

    def __post_init__(self) -> None:
        run_checks(self, "log.")
        if self.since and self.until and self.until < self.since:
            raise SettingError("log.until", self.until, f"it is before log.since, which is {self.since}.")

    @property
    def named(self) -> dict[str, str]:
        """The header for each role whose column the user has named."""
        given = {role: getattr(self, role) for role in ROLES}
        return {role: header for role, header in given.items() if header not in (None, NO_COLUMN)}

    @property
    def declined(self) -> set[str]:
        """The roles for which the user wants no column."""
        return {role for role in ROLES if getattr(self, role) == NO_COLUMN}

    @property
    def picks(self) -> dict[str, tuple[str, ...]]:
        """For each header in `where`, the values to keep."""
        return _where("where", self.where or {})
