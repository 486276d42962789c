"""The rows of a study: every combination in `vary`, times the `rows` or the `strategies`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from toolkit._util import check
from toolkit._util.errors import InputError, warn
from toolkit._util.json_types import JsonObject
from toolkit.config.catalogue import has_trait, keys_with, placeholder_words, placeholders_of
from toolkit.config.interpolation import Resolver, marks_in
from toolkit.config.layers import flattened, leaves, with_default_options, with_options
from toolkit.config.overlay import overlay
from toolkit.config.quoted_numbers import as_number, with_numbers
from toolkit.config.recording import recorded
from toolkit.config.request import StudySettings
from toolkit.model.clock import with_minutes
from toolkit.model.declaration import Trait, Use, declarations
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.resolving import resolve

MAX_ROWS = 10_000
#: What a row may hold beside settings.
ROW_KEYS = ("label", "published_cost", "source")


@dataclass(frozen=True)
class RowLayer:
    """A `Row` whose settings are not yet read."""

    settings: JsonObject
    label: str
    varied: JsonObject
    group: int
    published_cost: float | None


def row_layers(
    settings: JsonObject, task: Task, study: StudySettings, resolver: Resolver
) -> Iterator[RowLayer]:
    members = list(study.rows) or [{}]
    if Use.STRATEGIES in task.uses:
        members = _contenders(study, settings)
    if not 0 < math.prod(map(len, study.vary.values())) * len(members) <= MAX_ROWS:
        raise InputError(f"A study needs from 1 to {MAX_ROWS:,} rows. Check vary, rows and strategies.")
    changed = set(study.vary).union(*study.rows)
    for key in sorted(changed.intersection(declarations(StudySettings))):
        warn(f"{key} belongs to the whole study, so it has no effect in vary or rows.")
    base = {**settings, "vary": {}, "rows": [], "strategies": []}
    choices = [zip(values, _shown(key, values), strict=True) for key, values in study.vary.items()]
    for group, picked in enumerate(product(*choices)):
        chosen = {key: value for key, (value, _) in zip(study.vary, picked, strict=True)}
        shown = {key: name for key, (_, name) in zip(study.vary, picked, strict=True)}
        varied = overlay(base, chosen)
        for member in members:
            own = overlay(varied, {key: value for key, value in member.items() if key not in ROW_KEYS})
            _warn_of_lost_options(base, own, {**chosen, **member})
            yield _row_layer(own, member, shown, group, task, resolver)


def _row_layer(
    settings: JsonObject,
    member: Mapping[str, object],
    shown: JsonObject,
    group: int,
    task: Task,
    resolver: Resolver,
) -> RowLayer:
    """`member` is the row's entry in `rows`, and `shown` has its values of `vary` as its label shows them."""
    if any(marks_in([settings, member])):
        settings = with_options(settings, placeholders_of(task))
    *names, label = resolver.resolved([*shown.values(), member.get("label")], settings)
    varied = dict(zip(shown, names, strict=True))
    for key, value in leaves(member):
        if key in varied and Use.STRATEGIES not in task.uses:
            warn(f"A row sets {key}, so vary does not change it in that row.")
            varied[key] = resolver.resolved(_shown(key, [value])[0], settings)
    words = [f"{key.split('.')[-1]}={value}" for key, value in varied.items()]
    if label:
        words.append(str(label))
    published = as_number(member.get("published_cost"))
    of_the_run = [key for key in settings if key not in declarations(StudySettings) or key == "plugin_files"]
    return RowLayer(
        settings=with_numbers({key: resolver.resolved(settings[key], settings, key) for key in of_the_run}),
        label=" ".join(words),
        varied=varied,
        group=group,
        published_cost=None if published is None else check.positive("published_cost", published),
    )


def _warn_of_lost_options(base: JsonObject, row: JsonObject, changes: Mapping[str, object]) -> None:
    """A plugin that a row chooses by its name alone starts from its own defaults."""
    for kind in KINDS:
        name = changes.get(kind, changes.get(f"{kind}.name"))
        before = base[kind]
        if not isinstance(name, str) or not isinstance(before, dict):
            continue
        if before["name"] == name or before["name"] in placeholder_words():
            continue
        usual = with_default_options(kind, {"name": before["name"]})
        for option, value in before.items():
            if value != usual.get(option) and option not in row[kind]:
                warn(
                    f"{kind}.{option} is not used where a row chooses {kind}={name}. Give it there too, "
                    f"as in {{name:{name},{option}:{value}}}."
                )


def _shown(key: str, values: Sequence[object]) -> list[object]:
    """A plugin is shown by its name. Two of one name also show how they differ, or else their numbers."""
    records = [recorded(value, key) for value in values]
    plugins = [record for record in records if isinstance(record, dict)]
    shown = []
    for number, (value, record) in enumerate(zip(values, records, strict=True), 1):
        if not isinstance(record, dict):
            shown.append(record if has_trait(key, Trait.TEXT) else as_number(record))
            continue
        name = record.get("name")
        twins = [other for other in plugins if other.get("name") == name]
        if not isinstance(value, Mapping) and (len(twins) > 1 or "name" not in record):
            shown.append(f"{name or ''}#{number}")
        elif "name" in record:
            by_name_alone = [{"name": name}] if name in records else []
            shown.append(_told_apart(record, twins + by_name_alone))
        else:
            shown.append(record)
    return shown


def _contenders(study: StudySettings, settings: JsonObject) -> list[Mapping[str, object]]:
    """A row for each of the `strategies`, and then the study's own `rows`."""
    comparable = keys_with(Trait.COMPARABLE)
    for key in (key for row in study.rows for key in flattened(row) if key not in ROW_KEYS):
        if key not in comparable:
            raise InputError(f"A row of a comparison sets {key}, but may set only {', '.join(comparable)}.")
    given = check.items("strategies", study.strategies, "[greedy,{name:optuna,trials:500},optimal]")
    read = with_numbers({"strategies": Resolver().resolved(given, settings)})["strategies"]
    described = [_described(entry, f"strategies[{index}]", settings) for index, entry in enumerate(read)]
    members: list[Mapping[str, object]] = []
    for entry, plugin in zip(given, described, strict=True):
        twins = [other for other in described if other["name"] == plugin["name"]]
        strategy = {"name": entry} if isinstance(entry, str) else entry
        members.append({"label": _told_apart(plugin, twins), "strategy": strategy})
    return [*members, *study.rows]


def _described(entry: object, setting: str, settings: JsonObject) -> JsonObject:
    return resolve("strategy", with_minutes(entry, setting, settings["opens"]), setting).describe()


def _told_apart(plugin: JsonObject, twins: Sequence[JsonObject]) -> str:
    """Its name, with the options in which it differs from others of that name."""
    differing = (
        f"{key}={value}" for key, value in plugin.items() if any(twin.get(key) != value for twin in twins)
    )
    return " ".join([str(plugin["name"]), *differing])
