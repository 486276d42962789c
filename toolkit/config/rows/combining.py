"""The rows of a study: every combination in `vary`, times the `rows` or the `strategies`.

In a comparison, a row is either one more contender, or a day on which all the contenders run.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import TypeAlias

from toolkit._util import check
from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import JsonObject
from toolkit.config.catalogue import UNDER, keys_with, placeholder_words
from toolkit.config.layers import flattened, leaves, with_default_options
from toolkit.config.request import StudySettings
from toolkit.config.rows.limit import MAX_ROWS, wrong_number_of_rows
from toolkit.config.rows.names import NOTES, row_names, shown_values, told_apart
from toolkit.config.rows.parts import Part, Parts, PartsOfRow
from toolkit.config.score_under.following import with_what_follows
from toolkit.config.values.interpolation import Resolver
from toolkit.config.values.quoted_numbers import as_number, with_numbers
from toolkit.model.clock import with_minutes
from toolkit.model.declaration import Trait, Use, declarations
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.resolving import resolve

#: A row that has this key is a day of that name. It is shown as if it were a varied setting.
DAY = "day"
#: What a row may hold beside settings.
ROW_KEYS = (DAY, *NOTES)
#: The keys by which a row may choose a plugin by its name alone.
NAMING_KEYS = frozenset({*KINDS, *(f"{kind}.name" for kind in KINDS)})
#: One of `rows`, as it was written.
_Entry: TypeAlias = Mapping[str, object]


@dataclass(frozen=True)
class RowLayer:
    """A `Row` whose settings are not yet typed."""

    settings: PartsOfRow
    label: str
    varied: JsonObject
    group: int
    published_cost: float | None


@dataclass(frozen=True)
class _Choice:
    """One value of a setting in `vary`."""

    change: Part
    #: As a label shows it.
    shown: Part


@dataclass(frozen=True)
class _Member:
    """One entry of `rows`, or one of the `strategies`."""

    changes: list[Part]
    label: Part
    #: Its own values of the varied settings, as its label shows them.
    shown: dict[str, Part]
    published_cost: float | None


@dataclass(frozen=True)
class _Day:
    """A row that `vary` is laid over, and the members that run on it."""

    changes: list[Part]
    #: Its name under the key `DAY`, or nothing if the study lists no days.
    shown: dict[str, Part]
    members: list[_Member]


def is_contender(row: Mapping[str, object]) -> bool:
    """Whether a row of a comparison says how to search, and so cannot be a day."""
    return any(str(key).partition(".")[0] in ("strategy", "backend") for key in row)


def row_layers(settings: JsonObject, task: Task, study: StudySettings, parts: Parts) -> Iterator[RowLayer]:
    days = _days(settings, task, study, parts)
    choices = [_choices(key, values, parts) for key, values in study.vary.items()]
    without_lists = {**settings, "vary": {}, "rows": [], "strategies": []}
    base = {key: parts.of(key, value) for key, value in without_lists.items()}
    of_the_run = [key for key in base if key not in declarations(StudySettings) or key == "plugin_files"]
    warn_of_lost_options = cache(_warn_of_lost_options)
    for group, (day, picked) in enumerate(product(days, product(*choices))):
        changes = [choice.change for choice in picked]
        shown = day.shown | {choice.change.key: choice.shown for choice in picked}
        combination = parts.overlaid(parts.overlaid(base, day.changes), changes)
        for member in day.members:
            row = parts.overlaid(combination, member.changes)
            all_changes = (*day.changes, *changes, *member.changes)
            naming = {each.key: each for each in all_changes if each.key in NAMING_KEYS}
            for change in naming.values():
                warn_of_lost_options(base[change.head], change, row[change.head])
            varied = {key: parts.resolved(name, row).value for key, name in (shown | member.shown).items()}
            label = _label(varied, parts.resolved(member.label, row).value)
            own = {key: parts.read(row[key], row) for key in of_the_run}
            own["score_under"] = with_what_follows(own, row, parts)
            yield RowLayer(own, label, varied, group, member.published_cost)


def _days(settings: JsonObject, task: Task, study: StudySettings, parts: Parts) -> list[_Day]:
    """What is run for each combination in `vary`."""
    if Use.STRATEGIES in task.uses:
        rows, further = _days_and_contenders(study, settings)
        members = [_member(entry, task, study, parts) for entry in _contenders(study, further, settings)]
        named = zip(rows, row_names(rows, (DAY, "label")), strict=True)
        days = [_day(row, name, members, study, parts) for row, name in named] or [_Day([], {}, members)]
    elif any(DAY in row for row in study.rows):
        days = []
        for row in study.rows:
            only = _member({key: row[key] for key in ROW_KEYS if key in row}, task, study, parts)
            days.append(_day(row, row.get(DAY) or row_names([row], ())[0], [only], study, parts))
    else:
        days = [_Day([], {}, [_member(entry, task, study, parts) for entry in study.rows or [{}]])]
    count = math.prod(map(len, study.vary.values())) * sum(len(day.members) for day in days)
    if not 0 < count <= MAX_ROWS:
        raise wrong_number_of_rows(f"this one has {count:,}")
    changed = set(study.vary).union(*study.rows)
    for key in sorted(changed.intersection(declarations(StudySettings))):
        warn(f"{key} belongs to the whole study, so it has no effect in vary or rows.")
    return days


def _days_and_contenders(study: StudySettings, settings: JsonObject) -> tuple[list[_Entry], list[_Entry]]:
    """The rows of a comparison, in two lists.

    Rows that change only the blocks are contenders, as other ways to book the one day. They are days beside
    other days, and under `max_evaluations`.
    """
    others = [row for row in study.rows if not is_contender(row)]
    has_budget = settings.get("max_evaluations") is not None or "max_evaluations" in study.vary
    if has_budget or any(DAY in row or _beyond_a_comparison(row) for row in others):
        return others, [row for row in study.rows if is_contender(row)]
    return [], list(study.rows)


def _beyond_a_comparison(row: _Entry) -> list[str]:
    """Its settings in which the members of one comparison may not differ."""
    allowed = (*ROW_KEYS, *keys_with(Trait.COMPARABLE))
    return [key for key in flattened(row) if key not in allowed]


def _day(row: _Entry, name: object, members: list[_Member], study: StudySettings, parts: Parts) -> _Day:
    for key, _ in leaves(row):
        if key in study.vary and DAY not in row:
            warn(f"{key} is not used in the day {name}, since vary gives it a value in every row.")
    changes = [parts.of(key, value) for key, value in row.items() if key not in ROW_KEYS]
    return _Day(changes, {DAY: parts.of("", name)}, members)


def _choices(key: str, values: Sequence[object], parts: Parts) -> list[_Choice]:
    named = zip(values, shown_values(key, values), strict=True)
    return [_Choice(parts.of(key, value), parts.of("", name)) for value, name in named]


def _member(entry: Mapping[str, object], task: Task, study: StudySettings, parts: Parts) -> _Member:
    shown = {}
    if study.vary and Use.STRATEGIES not in task.uses:
        for key, value in leaves(entry):
            if key in study.vary:
                warn(f"A row sets {key}, so vary does not change it in that row.")
                shown[key] = parts.of("", shown_values(key, [value])[0])
    published = as_number(entry.get("published_cost"))
    return _Member(
        changes=[parts.of(key, value) for key, value in entry.items() if key not in ROW_KEYS],
        label=parts.of("", entry.get("label")),
        shown=shown,
        published_cost=None if published is None else check.positive("published_cost", published),
    )


def _label(varied: JsonObject, own: object) -> str:
    words = []
    for key, value in varied.items():
        # The run's own setting of the same name may be varied too.
        name = key if key.startswith(UNDER) else key.rpartition(".")[2]
        words.append(f"{name}={value}")
    if own:
        words.append(str(own))
    return " ".join(words)


def _warn_of_lost_options(base: Part, change: Part, row: Part) -> None:
    """A plugin that a row chooses by its name alone starts from its own defaults."""
    kind = base.key
    name = change.value
    before = base.value
    if not isinstance(name, str) or not isinstance(before, dict):
        return
    if before["name"] == name or before["name"] in placeholder_words():
        return
    usual = with_default_options(kind, {"name": before["name"]})
    kept = row.value if isinstance(row.value, Mapping) else {}
    for option, value in before.items():
        if value != usual.get(option) and option not in kept:
            warn(
                f"{kind}.{option} is not used where a row chooses {kind}={name}. Give it there too, "
                f"as in {{name:{name},{option}:{value}}}."
            )


def _contenders(study: StudySettings, rows: Sequence[_Entry], settings: JsonObject) -> list[_Entry]:
    """A row for each of the `strategies`, and then these of the study's own `rows`."""
    for row in rows:
        refused = [DAY] if DAY in row else _beyond_a_comparison(row)
        if refused:
            raise InputError(
                f"A row of a comparison sets {refused[0]}, but may set only "
                f"{', '.join(keys_with(Trait.COMPARABLE))}. To make it a day on which all the strategies "
                "run, leave out its strategy and its backend."
            )
    given = check.items("strategies", study.strategies, "[greedy,{name:optuna,trials:500},optimal]")
    read = with_numbers({"strategies": Resolver().resolved(given, settings)})["strategies"]
    described = [_described(entry, f"strategies[{index}]", settings) for index, entry in enumerate(read)]
    members: list[_Entry] = []
    for entry, label in zip(given, told_apart(described), strict=True):
        strategy = {"name": entry} if isinstance(entry, str) else entry
        members.append({"label": label, "strategy": strategy})
    names = row_names(rows, ("label",), taken=[member["label"] for member in members])
    for row, name in zip(rows, names, strict=True):
        members.append({**row, "label": row.get("label") or name})
    return members


def _described(entry: object, setting: str, settings: JsonObject) -> JsonObject:
    return resolve("strategy", with_minutes(entry, setting, settings["opens"]), setting).describe()
