"""A study's runs by the settings that set them apart."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from toolkit.results.result import INTERRUPTED, Result
from toolkit.simulation.scoring.running_mean import RunningMean

SEED = "seed"
#: A setting's value, as a table shows it.
Level: TypeAlias = str | int | float


@dataclass(frozen=True)
class Observation:
    run: Result
    #: Without the seed.
    levels: tuple[Level, ...]
    seed: object

    @property
    def cost(self) -> float | None:
        estimate = self.run.estimate
        return None if estimate is None or self.run.reason == INTERRUPTED else estimate.cost.mean

    @property
    def above_best(self) -> float | None:
        return None if self.cost is None or self.run.above_best is None else self.run.above_best.mean


@dataclass(frozen=True)
class Mean:
    """Over seeds, with the half-width of its 95% interval if there are at least two."""

    count: int
    value: float | None
    half_width: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Mean":
        if len(values) < 2 or not all(map(math.isfinite, values)):
            return cls(len(values), max(values, default=None), None)
        if len(set(values)) == 1:
            return cls(len(values), values[0], 0.0)
        interval = RunningMean().add(np.array(values)).interval()
        return cls(len(values), interval.mean, interval.half_width)


@dataclass(frozen=True)
class Factors:
    #: The varied settings but the seed. The members of a comparison count as `strategy`, and rows as `label`.
    keys: tuple[str, ...]
    observations: tuple[Observation, ...]
    varies_seed: bool

    @classmethod
    def of(cls, runs: Sequence[Result]) -> "Factors":
        # A seed that was given twice counts once.
        runs = list(
            {
                (run.label, str(run.varied), run.schedule, run.estimate or run.row): run for run in runs
            }.values()
        )
        keys = list(
            dict.fromkeys(key for run in runs for key in run.varied if key != SEED and key[:4] != "fit.")
        )
        levels = [[_level(run.varied.get(key, "")) for key in keys] for run in runs]
        members = _members(runs, levels)
        if len(set(members) - {""}) > 1:
            compared = all(
                name.startswith(run.strategy or "") for name, run in zip(members, runs, strict=True) if name
            )
            keys.append("strategy" if compared and "strategy" not in keys else "label")
            levels = [[*own, member] for own, member in zip(levels, members, strict=True)]
        found = (
            Observation(run, tuple(own), run.varied.get(SEED)) for run, own in zip(runs, levels, strict=True)
        )
        return cls(tuple(keys), tuple(found), any(SEED in run.varied for run in runs))

    def levels_of(self, key: str) -> list[Level]:
        """Numbers ascend, and words keep the study's order."""
        found = list(dict.fromkeys(each.levels[self.keys.index(key)] for each in self.observations))
        return found if any(isinstance(level, str) for level in found) else sorted(found, key=float)

    def over_seeds(self, above_best: bool = False) -> dict[tuple[Level, ...], Mean]:
        """The mean cost or, in a comparison, the mean difference from the best on the same days."""
        costs: dict[tuple[Level, ...], list[float]] = defaultdict(list)
        for each in self.observations:
            cost = each.above_best if above_best else each.cost
            costs[each.levels] += [] if cost is None else [cost]
        return {levels: Mean.of(values) for levels, values in costs.items()}


def _level(value: object) -> Level:
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, dict) and "name" in value:
        return " ".join(
            [str(value["name"]), *(f"{key}={each}" for key, each in value.items() if key != "name")]
        )
    return json.dumps(value, ensure_ascii=False)


def _members(runs: Sequence[Result], levels: list[list[Level]]) -> list[str]:
    """What is left of each label without its varied settings. Rows that this leaves alike are numbered."""
    names, seen = [], Counter[object]()
    for run, own in zip(runs, levels, strict=True):
        name = run.label
        for key, value in run.varied.items():
            shown = (value, json.dumps(value))
            for word in (f"{each}={text}" for each in (key, key.split(".")[-1]) for text in shown):
                if name.startswith(word) and name[len(word) :][:1] in ("", " ", ","):
                    name = name[len(word) + 1 :]
                    break
        seen[place := (name, *own, run.varied.get(SEED))] += 1
        names.append((name, seen[place]))
    doubled = {name for name, count in names if count > 1}
    return [f"{name or 'row'} {count}" if name in doubled else name for name, count in names]
