"""The rows of a study: every combination in `vary`, times the `rows` or the `strategies`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from toolkit.compose.layers import flattened, overlay
from toolkit.compose.recording import recorded
from toolkit.extension.plugin import Plugin
from toolkit.extension.resolving import resolve
from toolkit.model import check
from toolkit.model.declaration import Trait, declarations
from toolkit.model.errors import InputError, warn
from toolkit.model.plain import JsonObject
from toolkit.settings.catalogue import keys_with
from toolkit.settings.study import StudySettings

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


def row_layers(settings: JsonObject, study: StudySettings) -> Iterator[RowLayer]:
    members = _contenders(study) if settings["task"] == "compare" else study.rows or [{}]
    if not 0 < math.prod(map(len, study.vary.values())) * len(members) <= MAX_ROWS:
        raise InputError(f"A study needs from 1 to {MAX_ROWS:,} rows. Check vary, rows and strategies.")
    for key in sorted(
        {*study.vary, *(key for row in study.rows for key in row)} & {*declarations(StudySettings)}
    ):
        warn(f"{key} belongs to the whole study, so it has no effect in vary or rows.")
    base = {**settings, "vary": {}, "rows": []}
    choices = [zip(values, _shown(key, values), strict=True) for key, values in study.vary.items()]
    for group, picked in enumerate(product(*choices)):
        varied = {key: value for key, (value, _) in zip(study.vary, picked, strict=True)}
        named = {key: shown for key, (_, shown) in zip(study.vary, picked, strict=True)}
        words = [f"{key.split('.')[-1]}={value}" for key, value in named.items()]
        for member in members:
            own = {key: value for key, value in member.items() if key not in ROW_KEYS}
            printed = member.get("published_cost")
            yield RowLayer(
                settings=overlay(overlay(base, varied), own),
                label=" ".join(str(word) for word in (*words, member.get("label")) if word),
                varied=named,
                group=group,
                published_cost=None if printed is None else check.positive("published_cost", printed),
            )


def _shown(key: str, values: Sequence[object]) -> list[object]:
    """A plugin is shown by its name. Objects that this does not tell apart are numbered."""
    records = [recorded(value, key) for value in values]
    names = [record.get("name", record) if isinstance(record, dict) else record for record in records]
    for place, (value, record) in enumerate(zip(values, records, strict=True)):
        if isinstance(record, dict) and not isinstance(value, Mapping):
            twins = sum(
                isinstance(other, dict) and other.get("name") == record.get("name") for other in records
            )
            if twins > 1 or "name" not in record:
                names[place] = f"{record.get('name', '')}#{place + 1}"
    return names


def _contenders(study: StudySettings) -> list[Mapping[str, object]]:
    comparable = keys_with(Trait.COMPARABLE)
    for key in (key for row in study.rows for key in flattened(row) if key not in ROW_KEYS):
        if key not in comparable:
            raise InputError(f"A row of a comparison sets {key}, but may set only {', '.join(comparable)}.")
    given = check.items("strategies", study.strategies, "[greedy,{name:optuna,trials:500},optimal]")
    plugins = [resolve("strategy", entry, f"strategies[{index}]") for index, entry in enumerate(given)]
    entries = [{"name": entry} if isinstance(entry, str) else entry for entry in given]
    return [
        *(
            {"label": label, "strategy": entry}
            for label, entry in zip(_labels(plugins), entries, strict=True)
        ),
        *study.rows,
    ]


def _labels(strategies: Sequence[Plugin]) -> Iterator[str]:
    """Names, with the options that tell apart two of the same name."""
    for strategy in strategies:
        twins = [other.describe() for other in strategies if other.name == strategy.name]
        options = strategy.describe().items()
        differing = [
            f"{key}={value}" for key, value in options if any(twin.get(key) != value for twin in twins)
        ]
        yield " ".join([strategy.name, *differing])
