"""Ready problems and problem files in `vary` and `rows`. Each becomes a row that states its settings.

So a study's record holds its days whole, and can be run again without their files.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.catalogue import keys_with
from toolkit.config.layers import Layer, flattened
from toolkit.config.rows.combining import DAY, is_contender
from toolkit.model.declaration import Trait

NAMING_KEYS = ("problem", "problem_file")


@dataclass(frozen=True)
class NamedDay:
    """A ready problem, or a problem file by its path."""

    #: `problem` or `problem_file`.
    key: str
    name: str

    @property
    def label(self) -> str:
        return Path(self.name).stem


#: Gives the study's settings as they would be if that day had been typed, and the day's own layers.
Compose: TypeAlias = Callable[[NamedDay], tuple[JsonObject, Sequence[Layer]]]


@dataclass(frozen=True)
class NamedDays:
    """The names, once they are taken out of a study's `vary` and `rows`."""

    varied: list[NamedDay]
    #: By the row's place.
    of_rows: dict[int, NamedDay]

    @classmethod
    def taken_from(cls, settings: JsonObject, layers: Sequence[Layer], typed: JsonObject) -> "NamedDays":
        """A day that is typed pins an experiment's varied days, as for any other setting."""
        varied = _taken_from_vary(settings["vary"], _folder_of("vary", layers))
        is_pinned = any(_is_name(typed.get(key)) for key in NAMING_KEYS)
        if is_pinned and "vary" not in typed:
            varied = []
        of_rows = _taken_from_rows(settings["rows"], _folder_of("rows", layers))
        if varied and of_rows:
            raise InputError(f"Both vary and rows name a {varied[0].key}. List the days in one of them.")
        return cls(varied, of_rows)

    def rows(self, settings: JsonObject, compose: Compose, compares: bool) -> object:
        """The study's rows, each with the settings of its day under its own."""
        if not self.varied and not self.of_rows:
            return settings["rows"]
        rows = list(settings["rows"] or [])
        for place, day in self.of_rows.items():
            own = dict(rows[place])
            label = own.pop(DAY, None) or own.pop("label", day.label)
            rows[place] = _on_day(own, label, _changes(day, settings, compose))
        if not self.varied:
            return rows
        contenders = [row for row in rows if compares and isinstance(row, Mapping) and is_contender(row)]
        others = [row for row in rows if row not in contenders] or [{}]
        crossed = []
        for day, label in zip(self.varied, _labels(self.varied), strict=True):
            changes = _changes(day, settings, compose)
            crossed += [_on_day(row, label, changes) for row in others]
        return [*crossed, *contenders]


def _taken_from_vary(vary: object, folder: Path) -> list[NamedDay]:
    if not isinstance(vary, dict):
        return []
    keys = [key for key in NAMING_KEYS if isinstance(vary.get(key), list | tuple)]
    keys = [key for key in keys if any(_is_name(value) for value in vary[key])]
    if len(keys) > 1:
        raise InputError("vary lists both problem and problem_file. To mix them, give each a row in rows.")
    days = []
    for key in keys:
        values = vary.pop(key)
        if not all(map(_is_name, values)):
            raise SettingError(
                f"vary.{key}", values, "it mixes names with settings. Give each a row in rows."
            )
        days += [_named(key, value, folder) for value in values]
    return days


def _taken_from_rows(rows: object, folder: Path) -> dict[int, NamedDay]:
    days: dict[int, NamedDay] = {}
    if not isinstance(rows, list):
        return days
    for place, row in enumerate(rows):
        keys = [key for key in NAMING_KEYS if isinstance(row, dict) and _is_name(row.get(key))]
        if len(keys) > 1:
            raise InputError("A row names both a problem and a problem_file. Give it one of them.")
        for key in keys:
            days[place] = _named(key, row.pop(key), folder)
    return days


def _is_name(value: object) -> bool:
    return isinstance(value, str | Path)


def _named(key: str, name: object, folder: Path) -> NamedDay:
    if key == "problem_file":
        return NamedDay(key, str(folder / Path(str(name)).expanduser()))
    return NamedDay(key, str(name))


def _folder_of(key: str, layers: Sequence[Layer]) -> Path:
    """Paths in a list count from the folder of the file that gave the list."""
    for layer in reversed(layers):
        if any(str(stated).partition(".")[0] == key for stated in layer.settings):
            return layer.file.parent if layer.file else Path.cwd()
    return Path.cwd()


def _labels(days: Sequence[NamedDay]) -> list[str]:
    """Files of one name are told apart by their folders."""
    labels = [day.label for day in days]
    for place, day in enumerate(days):
        if any(other.label == day.label and other != day for other in days):
            labels[place] = f"{Path(day.name).parent.name}/{day.label}"
    return labels


def _changes(day: NamedDay, settings: JsonObject, compose: Compose) -> JsonObject:
    """The settings of the day in which it differs from the study's own."""
    with_day, layers = compose(day)
    of_the_day = keys_with(Trait.OF_THE_DAY)
    _warn_of_others(layers, of_the_day)
    changes = {}
    for name, value in with_day["problem"].items():
        if json_value(value) != json_value(settings["problem"][name]):
            changes[f"problem.{name}"] = value
    for key in of_the_day:
        if key != "problem" and key in settings and json_value(with_day[key]) != json_value(settings[key]):
            changes[key] = with_day[key]
    return changes


def _warn_of_others(layers: Sequence[Layer], of_the_day: Collection[str]) -> None:
    for layer in layers:
        for key in flattened(layer.settings):
            if key.partition(".")[0] not in of_the_day:
                warn(f"{key} in {layer.source} is not used: a day in vary or rows gives only the day.")


def _on_day(row: object, label: object, changes: JsonObject) -> object:
    """Anything but a dictionary is left for the check of `rows` to refuse."""
    if not isinstance(row, Mapping):
        return row
    crossed = {DAY: label, **changes}
    for key, value in row.items():
        if key in flattened({key: value}):
            crossed[key] = value
        else:  # With dots, so that these change the day's settings, and do not take their place.
            crossed |= {f"{key}.{inner}": each for inner, each in value.items()}
    if DAY in row:
        crossed[DAY] = f"{label} {row[DAY]}"
    return crossed
