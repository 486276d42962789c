"""How far each search of a study was above the optimum on its way, by day and by strategy."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import Enum

from toolkit.report.charts.words import short_name
from toolkit.report.run_tables import has_other_blocks
from toolkit.report.summary.factors import Factors, Observation
from toolkit.results.optimum import Optimum
from toolkit.results.result import Checkpoint, Result

#: A run has solved its day if it ends at most this far above the optimum.
SOLVED = 0.01
#: A varied setting under one of these tells the strategies apart. Any other makes another day.
OF_A_STRATEGY = ("strategy", "backend")
ALL_DAYS = "all days"


class Spent(Enum):
    """What a search's progress is measured against."""

    EVALUATIONS = "evaluations"
    SECONDS = "seconds"

    def at(self, checkpoint: Checkpoint) -> float:
        if self is Spent.EVALUATIONS:
            return checkpoint.evaluations
        return checkpoint.seconds


@dataclass(frozen=True)
class Progress:
    """One run. Its gap is infinite until it has a schedule, and so always if it failed."""

    run: Result
    seed: object
    checkpoints: Sequence[Checkpoint]
    #: At each checkpoint: (cost − optimum) / |optimum|.
    gaps: Sequence[float]
    #: The cheapest optimum of its day, which may be that of another strategy's blocks.
    optimum: Optimum | None

    @property
    def is_beside_other_blocks(self) -> bool:
        """Whether that optimum books the patients in other blocks than its problem does."""
        return has_other_blocks(self.optimum, self.run.problem)

    @property
    def final_gap(self) -> float:
        return self.gaps[-1] if self.gaps else math.inf

    def gap_after(self, amount: float, spent: Spent) -> float:
        passed = bisect_right(self.checkpoints, amount, key=spent.at)
        return self.gaps[passed - 1] if passed else math.inf

    def to_solve(self, spent: Spent) -> float:
        """What it had spent when it came within `SOLVED` for good, or infinity."""
        amount = math.inf
        for checkpoint, gap in zip(reversed(self.checkpoints), reversed(self.gaps), strict=True):
            if gap > SOLVED:
                break
            amount = spent.at(checkpoint)
        return amount


@dataclass(frozen=True)
class Contest:
    """The runs of each strategy on one day, or on several days together."""

    name: str
    strategies: dict[str, list[Progress]]
    is_pooled: bool = False

    @property
    def runs(self) -> list[Progress]:
        return [each for runs in self.strategies.values() for each in runs]

    @property
    def method(self) -> str:
        """How its costs were worked out, as its optima say, or else its checkpoints."""
        methods = {each.run.optimum.method for each in self.runs if each.run.optimum}
        if not methods:
            methods = {each.checkpoints[-1].method for each in self.runs if each.checkpoints}
        return " and ".join(sorted(methods))

    @property
    def is_proved(self) -> bool:
        """Whether every gap is to a proved optimum."""
        optima = [each.optimum for each in self.runs if each.gaps]
        return bool(optima) and all(optimum and optimum.proved for optimum in optima)

    def most_spent(self, spent: Spent) -> float:
        return max((spent.at(each.checkpoints[-1]) for each in self.runs if each.gaps), default=0)


def contests_of(factors: Factors) -> list[Contest]:
    """One for each day, and then those of several days together. It is empty without `max_evaluations`."""
    if not any(run.search and run.search.checkpoints for run in factors.runs):
        return []
    strategy_keys = _strategy_keys(factors)
    day_keys = [key for key in factors.keys if key not in strategy_keys]
    by_day: dict[str, list[Observation]] = defaultdict(list)
    for each in factors.observations:
        by_day[_name(each, day_keys) or "the day"].append(each)

    days = []
    for name, observations in by_day.items():
        rivals: dict[Hashable, list[Result]] = defaultdict(list)
        for each in observations:
            rivals[_footing(each, strategy_keys)].append(each.run)
        strategies: dict[str, list[Progress]] = defaultdict(list)
        for each in observations:
            strategy = _name(each, strategy_keys) or str(each.run.strategy)
            strategies[strategy].append(_progress(each, rivals[_footing(each, strategy_keys)]))
        days.append(Contest(name, dict(strategies)))
    return [*days, *_pooled(days)]


def quantile(values: Sequence[float], share: float) -> float:
    """By linear interpolation, as NumPy's. Next to an infinite value it is infinite."""
    ordered = sorted(values)
    place = share * (len(ordered) - 1)
    below = ordered[math.floor(place)]
    above = ordered[math.ceil(place)]
    if above == math.inf:
        return above
    return below + (place % 1) * (above - below)


def _strategy_keys(factors: Factors) -> list[str]:
    """The labels of rows stand for strategies, unless those are varied beside them."""
    keys = [key for key in factors.keys if key.partition(".")[0] in OF_A_STRATEGY]
    is_comparison = any(run.compared_cost for run in factors.runs)
    if "label" in factors.keys and (is_comparison or not keys):
        keys.append("label")
    return keys


def _name(observation: Observation, keys: Sequence[str]) -> str:
    words = []
    for key in keys:
        level = observation.levels[key]
        if key in ("day", "strategy", "label"):
            words.append(str(level))
        else:
            words.append(f"{key.rpartition('.')[2]}={level}")
    return short_name(" ".join(words)).strip()


def _checkpoints(run: Result) -> Sequence[Checkpoint]:
    return run.search.checkpoints if run.search else ()


def _footing(observation: Observation, strategy_keys: Sequence[str]) -> Hashable:
    """What the runs of a day must share for their true costs to be compared.

    Those of one seed share their fresh days. Under `max_mean_wait` each has prices of its own. Outside a
    comparison, a labelled row may have changed the day.
    """
    run = observation.run
    label = None
    if "label" in strategy_keys and run.compared_cost is None and run.optimum is not None:
        label = observation.levels["label"]
    return observation.seed, tuple(run.unit_costs.items()), label


def _progress(observation: Observation, rivals: Sequence[Result]) -> Progress:
    """The gap is to the rivals' cheapest optimum or, without proof, to the cheapest schedule known."""
    optima = [run.optimum for run in rivals if run.optimum is not None]
    optimum = min(optima, key=_rank, default=None)
    best = math.inf if optimum is None else optimum.cost.mean
    if optimum is None or not optimum.proved:
        best = min([best, *(each.cost for run in rivals for each in _checkpoints(run))])
    checkpoints = _checkpoints(observation.run)
    gaps = [_gap(each.cost, best) for each in checkpoints]
    return Progress(observation.run, observation.seed, checkpoints, gaps, optimum)


def _rank(optimum: Optimum) -> tuple[float, bool]:
    """Of two that cost the same, the proved one comes first."""
    return round(optimum.cost.mean, 9), not optimum.proved


def _gap(cost: float, best: float) -> float:
    if cost == math.inf:
        return math.inf
    if cost - best <= 1e-9:  # A proof leaves room for a schedule that is cheaper by a rounding error.
        return 0.0
    if abs(best) <= 1e-9:
        return math.inf
    return (cost - best) / abs(best)


def _pooled(days: Sequence[Contest]) -> list[Contest]:
    """Days with exact costs are not pooled with simulated ones. A day with no result joins each pool."""
    methods = dict.fromkeys(day.method for day in days if day.method) or {"": None}
    pools = []
    for method in methods:
        alike = [day for day in days if day.method in (method, "")]
        if len(alike) < 2:
            continue
        strategies: dict[str, list[Progress]] = defaultdict(list)
        for day in alike:
            for name, runs in day.strategies.items():
                strategies[name] += runs
        name = ALL_DAYS if len(methods) == 1 else f"all {method} days"
        pools.append(Contest(name, dict(strategies), is_pooled=True))
    return pools
