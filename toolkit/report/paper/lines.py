"""The lines of the paper's table: one for each combination of the varied settings, whatever the seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toolkit.model.schedule import Schedule
from toolkit.report.run_tables import has_other_blocks
from toolkit.report.summary.factors import Factors, Level, Levels, over_seeds
from toolkit.results.estimate import Estimate, Interval
from toolkit.results.optimum import Optimum
from toolkit.results.result import INTERRUPTED, Evaluation, Result

#: The factors whose levels name themselves.
NAMING_KEYS = ("strategy", "label")


@dataclass(frozen=True, eq=False)
class Line:
    """The runs of one combination. With several, each figure is their mean, ± its 95% interval."""

    levels: dict[str, Level]
    runs: Sequence[Result]

    @cached_property
    def scored(self) -> list[Evaluation]:
        """The runs that its figures are of. Exact and simulated costs are never averaged together."""
        runs = [run for run in self.runs if isinstance(run, Evaluation) and run.reason != INTERRUPTED]
        return [run for run in runs if _best_estimate(run).method == "exact"] or runs

    @property
    def name(self) -> str:
        """Such as "waiting=1 idle=50 greedy"."""
        words = []
        for key, level in self.levels.items():
            words.append(str(level) if key in NAMING_KEYS else f"{key.rpartition('.')[2]}={level}")
        return " ".join(words) or self.runs[0].label or self.runs[0].strategy or "given"

    @property
    def is_exact(self) -> bool:
        return all(_best_estimate(run).method == "exact" for run in self.scored)

    @cached_property
    def lengths(self) -> tuple[float, ...]:
        return _mean_lengths([run.schedule for run in self.scored])

    @cached_property
    def optima(self) -> list[Optimum]:
        """One for each scored run, or none if any lacks its own."""
        optima = [run.optimum for run in self.scored if run.optimum is not None]
        return optima if len(optima) == len(self.scored) else []

    @property
    def optimal_lengths(self) -> tuple[float, ...]:
        return _mean_lengths([optimum.schedule for optimum in self.optima])

    @property
    def is_proved(self) -> bool:
        return all(optimum.proved for optimum in self.optima)

    @property
    def is_beside_other_blocks(self) -> bool:
        """Whether its optimum books one patient a block, though its problem does not."""
        return bool(self.optima) and any(has_other_blocks(run.optimum, run.problem) for run in self.scored)

    def total(self, name: str) -> Interval:
        """The cost or a measure, by its name in `Estimate`. The line must have a scored run."""
        return over_seeds([getattr(_best_estimate(run), name) for run in self.scored])

    @property
    def share(self) -> Interval | None:
        """How far it lies above its optimum, as a share of that one's cost."""
        shares = []
        for run, optimum in zip(self.scored, self.optima, strict=False):
            if optimum.share is None or run.above_optimum is None:
                return None
            shares.append(Interval(optimum.share, run.above_optimum.half_width / abs(optimum.cost.mean)))
        return over_seeds(shares) if shares else None


def lines_of(factors: Factors) -> list[Line]:
    """In the order of the study's rows."""
    runs: dict[Levels, list[Result]] = {}
    for each in factors.observations:
        runs.setdefault(tuple(each.levels[key] for key in factors.keys), []).append(each.run)
    return [Line(dict(zip(factors.keys, levels, strict=True)), alike) for levels, alike in runs.items()]


def price_keys(lines: Sequence[Line]) -> set[str]:
    """The settings that are unit costs, such as cost.idle."""
    return {f"cost.{name}" for line in lines for run in line.runs for name in run.unit_costs}


def _best_estimate(run: Evaluation) -> Estimate:
    """The exact totals, if the run was given any."""
    if run.optimum is not None and run.optimum.run_estimate is not None:
        return run.optimum.run_estimate
    return run.estimate


def _mean_lengths(schedules: Sequence[Schedule]) -> tuple[float, ...]:
    """There are none if the schedules differ in their number of blocks."""
    distinct = {schedule.lengths for schedule in schedules}
    if len(distinct) == 1:
        return schedules[0].lengths
    if len(set(map(len, distinct))) != 1:
        return ()
    return tuple(np.mean([schedule.lengths for schedule in schedules], axis=0).tolist())
