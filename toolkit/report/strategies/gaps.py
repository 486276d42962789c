"""How far each search of a study was above the optimum on its way, by day and by strategy."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from toolkit.report.charts.words import short_name
from toolkit.report.summary.factors import Factors, Observation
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
        optima = [each.run.optimum for each in self.runs if each.gaps]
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
        lowest = _lowest_by_seed(observations)
        strategies: dict[str, list[Progress]] = defaultdict(list)
        for each in observations:
            strategy = _name(each, strategy_keys) or str(each.run.strategy)
            strategies[strategy].append(_progress(each, lowest[each.seed]))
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


def _lowest_by_seed(observations: Sequence[Observation]) -> dict[object, float]:
    """Runs of one seed share their fresh days, so their true costs can be compared."""
    lowest: dict[object, float] = defaultdict(lambda: math.inf)
    for each in observations:
        for checkpoint in _checkpoints(each.run):
            lowest[each.seed] = min(lowest[each.seed], checkpoint.cost)
    return lowest


def _progress(observation: Observation, lowest_found: float) -> Progress:
    """Without a proved optimum, the gap is to the cheapest schedule that is known."""
    run = observation.run
    best = lowest_found
    if run.optimum is not None:
        best = run.optimum.cost.mean if run.optimum.proved else min(best, run.optimum.cost.mean)
    checkpoints = _checkpoints(run)
    return Progress(run, observation.seed, checkpoints, [_gap(each.cost, best) for each in checkpoints])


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
