"""A study as a factorial experiment. A factor is a varied setting, and a level is one of its values."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeAlias, TypeVar

import numpy as np

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.report.flat_rows import varied_header
from toolkit.report.summary.basis import Basis
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.results.scored_under import changes_in_words
from toolkit.simulation.scoring.running_mean import RunningMean

T = TypeVar("T")

SEED = "seed"
LABEL = "label"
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
        """The one to set beside others. An exact cost gives way to that on the days of its comparison."""
        run = self.run
        if run.estimate is None or run.status != "finished":
            return None
        if run.compared_cost is not None and self._was_simulated_to_compare:
            return run.compared_cost.mean
        return run.estimate.cost.mean

    @property
    def basis(self) -> Basis:
        """That of `cost`."""
        own = Basis.of(self.run)
        if self._was_simulated_to_compare:
            return replace(own, method="simulated")
        return own

    @property
    def _was_simulated_to_compare(self) -> bool:
        estimate = self.run.estimate
        if estimate is None or estimate.method != "exact":
            return False
        return self.run.compared_cost not in (None, estimate.cost)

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


def over_seeds(figures: Sequence[Interval]) -> Interval:
    """One run keeps its own interval. That of several comes from the spread between their seeds."""
    if len(figures) == 1:
        return figures[0]
    mean = Mean.of([figure.mean for figure in figures])
    assert mean.value is not None
    return Interval(mean.value, mean.half_width or 0.0)


@dataclass(frozen=True)
class Factors:
    runs: Sequence[Result]
    #: The varied settings but the seed. The members of a comparison count as `strategy`, and rows as `label`.
    keys: tuple[str, ...]
    #: A run that was given twice, with the same seed, is observed once.
    observations: tuple[Observation, ...]
    #: For one of several `parts`: what sets its costs apart, such as "exact".
    basis: str = ""

    @classmethod
    def of(cls, runs: Sequence[Result]) -> Self:
        distinct = _without_repeats(runs)
        # A run that was never meant to have a schedule has no cost for its settings to explain.
        scheduling = [run for run in distinct if run.schedule or run.reason]
        keys = list(dict.fromkeys(key for run in scheduling for key in run.varied if key != SEED))
        headers = {varied_header(key, [LABEL]): key for key in keys}
        observations = []
        for run in distinct:
            levels = {header: _level(key, run.varied.get(key, "")) for header, key in headers.items()}
            observations.append(Observation(run, levels))
        keys = list(headers)
        names = _member_names(observations)
        if len(set(names) - {""}) > 1:
            member_key = LABEL
            if "strategy" not in keys and _are_strategies(names, distinct):
                member_key = "strategy"
            keys.append(member_key)
            for observation, name in zip(observations, names, strict=True):
                observation.levels[member_key] = name
        return cls(runs, tuple(keys), tuple(observations))

    @cached_property
    def varied_keys(self) -> list[str]:
        """Those that take two or more levels, and may change a run's own cost."""
        return [key for key in self.keys if len(self.levels_of(key)) > 1 and not is_of_the_score(key)]

    @cached_property
    def varies_seed(self) -> bool:
        return any(SEED in run.varied for run in self.runs)

    @property
    def has_summary(self) -> bool:
        """Whether there are costs to gather over seeds."""
        return self.varies_seed and any(run.estimate for run in self.runs)

    @cached_property
    def parts(self) -> list["Factors"]:
        """The observations whose costs may be averaged or drawn together: a part for each basis."""
        alike: dict[Basis, list[Observation]] = defaultdict(list)
        for each in self.observations:
            if each.cost is not None:
                alike[each.basis].append(each)
        if len(alike) < 2:
            return [self]
        return [
            replace(self, observations=tuple(observations), basis=basis.apart_from(alike))
            for basis, observations in alike.items()
        ]

    @cached_property
    def lacks_costs(self) -> bool:
        """Whether some combination of the levels has none, perhaps because it lies in another part."""
        combinations = math.prod(len(set(column.tolist())) for column in self._columns.values())
        is_sparse_part = bool(self.basis) and len(self.observations) < combinations
        return is_sparse_part or not np.isfinite(self._costs).all()

    def levels_of(self, key: str) -> list[Level]:
        """Numbers ascend, and words keep the study's order."""
        levels = list(self._numbers[key])
        if are_words(levels):
            return levels
        return sorted(levels, key=float)

    def averaged(self, shown: Sequence[str], held: Mapping[str, Level] | None = None) -> dict[Levels, Mean]:
        """The cost at each point, which is a combination of the factors `shown`, averaged over the others.

        So that the points can be compared, a combination of the other factors and the seed counts only if it
        has a finite cost at every point, and a seed only if no other has more such combinations. Each seed
        gives one average, and the interval comes from their spread. Only runs at the levels `held` are used.
        """
        assert len(self.parts) == 1, "Each of the parts has averages of its own."
        is_used = np.isfinite(self._costs) & self._is_last_of_its_kind
        for key, level in (held or {}).items():
            is_used &= self._columns[key] == self._numbers[key][level]
        used = np.flatnonzero(is_used)
        if not used.size:
            return {}
        point = self._combinations(shown, used)
        points = point.max() + 1
        rest = self._combinations([key for key in self._columns if key not in shown], used)
        is_everywhere = np.bincount(rest)[rest] == points
        if not is_everywhere.any():
            return {}
        seed = self._columns[SEED][used]
        of_seed = np.bincount(seed, weights=is_everywhere)
        counts = is_everywhere & (of_seed[seed] == of_seed.max())

        seeds = np.count_nonzero(of_seed == of_seed.max())
        in_order = used[counts][np.lexsort((seed[counts], point[counts]))]
        places = in_order.reshape(points, seeds, -1)
        averages = self._costs[places].mean(axis=2)  # (points, seeds)
        means = {}
        for place, of_point in zip(places[:, 0, 0].tolist(), averages.tolist(), strict=True):
            levels = self.observations[place].levels
            means[tuple(levels[key] for key in shown)] = Mean.of(of_point)
        return means

    @cached_property
    def _costs(self) -> Floats:
        """Each observation's, or NaN."""
        return np.array([each.cost for each in self.observations], dtype=float)

    @cached_property
    def _numbers(self) -> dict[str, dict[Level, int]]:
        """For each factor, a number for each of its levels."""
        return {key: _numbered(each.levels[key] for each in self.observations) for key in self.keys}

    @cached_property
    def _columns(self) -> dict[str, Integers]:
        """For each factor and the seed, the number of each observation's level."""
        columns = {}
        for key, numbers in self._numbers.items():
            columns[key] = np.array([numbers[each.levels[key]] for each in self.observations])
        seeds = _numbered(each.seed for each in self.observations)
        columns[SEED] = np.array([seeds[each.seed] for each in self.observations])
        return columns

    @cached_property
    def _is_last_of_its_kind(self) -> Flags:
        """Of the observations with a cost that no factor or seed tells apart, only the last is averaged."""
        backwards = np.flatnonzero(np.isfinite(self._costs))[::-1]
        _, firsts = np.unique(self._combinations(list(self._columns), backwards), return_index=True)
        is_last = np.zeros(len(self.observations), dtype=bool)
        is_last[backwards[firsts]] = True
        return is_last

    def _combinations(self, keys: Sequence[str], among: Integers) -> Integers:
        """For each of those observations, the number of its combination of these factors, from 0 on."""
        numbers = np.zeros(len(among), dtype=np.int64)
        for key in keys:
            pairs = numbers * len(self.observations) + self._columns[key][among]
            _, numbers = np.unique(pairs, return_inverse=True)
        return numbers


def _numbered(values: Iterable[T]) -> dict[T, int]:
    """A number for each distinct value, in the order in which they first appear."""
    return {value: number for number, value in enumerate(dict.fromkeys(values))}


def is_of_the_score(key: str) -> bool:
    """Whether the key is `score_under`, or a setting inside that."""
    return key.partition(".")[0] == "score_under"


def are_words(levels: Iterable[Level]) -> bool:
    return any(isinstance(level, str) for level in levels)


def _without_repeats(runs: Sequence[Result]) -> list[Result]:
    distinct = {}
    for run in runs:
        outcome = run.estimate or run.row
        distinct[run.label, str(run.varied), run.schedule, outcome, run.scored_under] = run
    return list(distinct.values())


def _level(key: str, value: object) -> Level:
    if key == "score_under" and isinstance(value, dict | None):  # As a sweep has it.
        return changes_in_words(value or {})
    if isinstance(value, str | int | float) and not isinstance(value, bool):
        return value
    if isinstance(value, dict) and "name" in value:
        options = [f"{name}={option}" for name, option in value.items() if name != "name"]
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
        usual = f"{key.rpartition('.')[2]}={value}"
        if label == usual or label.startswith(f"{usual} "):
            label = label[len(usual) + 1 :]
            continue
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
