"""A study as a factorial experiment. A factor is a varied setting, and a level is one of its values."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from toolkit.results.result import INTERRUPTED, Result
from toolkit.simulation.scoring.running_mean import RunningMean

SEED = "seed"
#: A setting's value, as a table shows it.
Level: TypeAlias = str | int | float
#: A level for each of some factors.
Levels: TypeAlias = tuple[Level, ...]


@dataclass(frozen=True)
class Observation:
    """One run, with its level of each factor."""

    run: Result
    #: The seed is not among them.
    levels: dict[str, Level]

    @property
    def seed(self) -> object:
        return self.run.varied.get(SEED)

    @property
    def cost(self) -> float | None:
        if self.run.estimate is None or self.run.reason == INTERRUPTED:
            return None
        return self.run.estimate.cost.mean

    @property
    def above_best(self) -> float | None:
        """In a comparison, its difference from the best run on the same days."""
        if self.cost is None or self.run.above_best is None:
            return None
        return self.run.above_best.mean

    def has(self, levels: Mapping[str, Level]) -> bool:
        return all(self.levels[key] == level for key, level in levels.items())


@dataclass(frozen=True)
class Mean:
    """A mean over seeds, with the half-width of its 95% interval if there are at least two."""

    count: int
    value: float | None
    half_width: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> Self:
        if len(values) < 2 or not all(map(math.isfinite, values)):
            return cls(len(values), max(values, default=None), None)
        if len(set(values)) == 1:
            return cls(len(values), values[0], 0.0)
        interval = RunningMean().add(np.array(values)).interval()
        return cls(len(values), interval.mean, interval.half_width)


@dataclass(frozen=True)
class Factors:
    runs: Sequence[Result]
    #: The varied settings but the seed. The members of a comparison count as `strategy`, and rows as `label`.
    keys: tuple[str, ...]
    #: A run that was given twice, with the same seed, is observed once.
    observations: tuple[Observation, ...]

    @classmethod
    def of(cls, runs: Sequence[Result]) -> Self:
        distinct = _without_repeats(runs)
        # A run that was never meant to have a schedule has no cost for its settings to explain.
        scheduling = [run for run in distinct if run.schedule or run.reason]
        keys = list(dict.fromkeys(key for run in scheduling for key in run.varied if key != SEED))
        observations = [
            Observation(run, {key: _level(run.varied.get(key, "")) for key in keys}) for run in distinct
        ]
        names = _member_names(observations)
        if len(set(names) - {""}) > 1:
            member_key = "label"
            if "strategy" not in keys and _are_strategies(names, distinct):
                member_key = "strategy"
            keys.append(member_key)
            for observation, name in zip(observations, names, strict=True):
                observation.levels[member_key] = name
        return cls(runs, tuple(keys), tuple(observations))

    @cached_property
    def varied_keys(self) -> list[str]:
        """Those that take two or more levels."""
        return [key for key in self.keys if len(self.levels_of(key)) > 1]

    @cached_property
    def varies_seed(self) -> bool:
        return any(SEED in run.varied for run in self.runs)

    @property
    def has_summary(self) -> bool:
        """Whether there are costs to gather over seeds."""
        return self.varies_seed and any(run.estimate for run in self.runs)

    def levels_of(self, key: str) -> list[Level]:
        """Numbers ascend, and words keep the study's order."""
        levels = list(dict.fromkeys(each.levels[key] for each in self.observations))
        if are_words(levels):
            return levels
        return sorted(levels, key=float)

    def over_seeds(self, figure: Callable[[Observation], float | None]) -> dict[Levels, Mean]:
        """For each combination of all the factors, the mean of a figure over the seeds that gave one."""
        found: dict[Levels, list[float]] = {}
        for each in self.observations:
            values = found.setdefault(tuple(each.levels.values()), [])
            value = figure(each)
            if value is not None:
                values.append(value)
        return {levels: Mean.of(values) for levels, values in found.items()}

    def averaged(self, shown: Sequence[str], held: Mapping[str, Level] | None = None) -> dict[Levels, Mean]:
        """The cost at each point, which is a combination of the factors `shown`, averaged over the others.

        So that the points can be compared, a combination of the other factors and the seed counts only if it
        has a finite cost at every point, and a seed only if no other has more such combinations. Each seed
        gives one average, and the interval comes from their spread. Only runs at the levels `held` are used.
        """
        others = [key for key in self.keys if key not in shown]
        costs: dict[Levels, dict[tuple[object, Levels], float]] = defaultdict(dict)
        for each in self.observations:
            cost = each.cost
            if cost is None or not math.isfinite(cost) or (held and not each.has(held)):
                continue
            point = tuple(each.levels[key] for key in shown)
            rest = tuple(each.levels[key] for key in others)
            costs[point][each.seed, rest] = cost
        if not costs:
            return {}

        everywhere = set.intersection(*(set(found) for found in costs.values()))
        by_seed: dict[object, list[Levels]] = defaultdict(list)
        for seed, rest in sorted(everywhere, key=str):
            by_seed[seed].append(rest)
        if not by_seed:
            return {}
        most = max(map(len, by_seed.values()))
        whole_seeds = [seed for seed, rests in by_seed.items() if len(rests) == most]

        means = {}
        for point, found in costs.items():
            averages = [float(np.mean([found[seed, rest] for rest in by_seed[seed]])) for seed in whole_seeds]
            means[point] = Mean.of(averages)
        return means


def are_words(levels: Iterable[Level]) -> bool:
    return any(isinstance(level, str) for level in levels)


def _without_repeats(runs: Sequence[Result]) -> list[Result]:
    distinct = {}
    for run in runs:
        outcome = run.estimate or run.row
        distinct[run.label, str(run.varied), run.schedule, outcome] = run
    return list(distinct.values())


def _level(value: object) -> Level:
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, dict) and "name" in value:
        options = [f"{key}={option}" for key, option in value.items() if key != "name"]
        return " ".join([str(value["name"]), *options])
    return json.dumps(value, ensure_ascii=False)


def _member_names(observations: Sequence[Observation]) -> list[str]:
    """What is left of each label without its varied settings. Rows that this leaves alike are numbered."""
    seen: Counter[object] = Counter()
    counted = []
    for each in observations:
        name = _label_without_settings(each.run)
        place = (name, each.seed, *each.levels.values())
        seen[place] += 1
        counted.append((name, seen[place]))
    repeated = {name for name, count in counted if count > 1}
    names = []
    for name, count in counted:
        if name not in repeated:
            names.append(name)
        elif name:
            names.append(f"{name} {count}")
        else:
            names.append(f"row {count}")
    return names


def _label_without_settings(run: Result) -> str:
    """A label begins with its varied settings. A study names them by their last part, and a sweep in full."""
    label = run.label
    for key, value in run.varied.items():
        names = (key, key.split(".")[-1])
        texts = (value, json.dumps(value))
        for word in (f"{name}={text}" for name in names for text in texts):
            if label == word or label.startswith((f"{word} ", f"{word},")):
                label = label[len(word) + 1 :]
                break
    return label


def _are_strategies(names: Sequence[str], runs: Sequence[Result]) -> bool:
    """Whether each run's name begins with that of its strategy, as in a comparison."""
    for name, run in zip(names, runs, strict=True):
        if name and run.strategy and not name.startswith(run.strategy):
            return False
    return True
