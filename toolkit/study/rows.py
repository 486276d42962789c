"""The rows of a study: every combination in `vary`, times the `rows` or the `strategies`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from toolkit.extension.plugin import resolve
from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.search.runs import labels
from toolkit.study.settings import Settings, flattened, overlay

MAX_ROWS = 10_000
ROW_KEYS = ("label", "published_cost", "source")
# Rows that differ in anything else could not be paired day by day.
COMPARABLE = ("strategy", "backend", "problem.blocks", "problem.per_block", "problem.sequence")


@dataclass(frozen=True)
class Row:
    label: str
    settings: Settings
    varied: dict[str, Any]
    #: The rows of one comparison share this number.
    group: int
    published_cost: float | None = None


def expand(config: Settings) -> list[Row]:
    vary, base = config["vary"] or {}, {**config, "vary": {}, "rows": []}
    if not isinstance(vary, Mapping):
        raise SettingError("vary", vary, "it must map settings to lists, such as {cost.idle: [1, 50]}.")
    choices = [check.items(f"vary.{key}", values, "[1,50]") for key, values in vary.items()]
    members, rows = _members(config), []
    if not 0 < math.prod(map(len, choices)) * len(members) <= MAX_ROWS:
        raise InputError(f"A study needs from 1 to {MAX_ROWS:,} rows. Check vary, rows and strategies.")
    for group, values in enumerate(product(*choices)):
        varied = dict(zip(vary, values, strict=True))
        named = {
            key: value.get("name", value) if isinstance(value, Mapping) else value
            for key, value in varied.items()
        }
        for member in members:
            own = {key: value for key, value in member.items() if key not in ROW_KEYS}
            words = [
                *(f"{str(key).split('.')[-1]}={value}" for key, value in named.items()),
                member.get("label"),
            ]
            printed = member.get("published_cost")
            printed = None if printed is None else check.positive("published_cost", printed)
            label = " ".join(str(word) for word in words if word)
            rows.append(Row(label, overlay(overlay(base, varied), own), named, group, printed))
    return rows


def _members(config: Settings) -> list[Mapping[str, Any]]:
    rows = check.items("rows", config["rows"] or [], "[{label:busy,problem.blocks:12}]")
    if not all(isinstance(row, Mapping) for row in rows):
        raise SettingError("rows", rows, "each row must be a dictionary of settings.")
    if config["task"] != "compare":
        return rows or [{}]
    for key in (key for row in rows for key in flattened(row) if key not in ROW_KEYS):
        if key not in COMPARABLE:
            raise InputError(f"A row of a comparison sets {key}, but may set only {', '.join(COMPARABLE)}.")
    given = check.items("strategies", config["strategies"], "[greedy,{name:optuna,trials:500},optimal]")
    plugins = [resolve("strategy", entry, f"strategies[{index}]") for index, entry in enumerate(given)]
    entries = [entry if isinstance(entry, Mapping) else {"name": entry} for entry in given]
    return [
        *({"label": label, "strategy": entry} for label, entry in zip(labels(plugins), entries, strict=True)),
        *rows,
    ]
