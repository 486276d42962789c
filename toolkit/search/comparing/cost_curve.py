"""Working out the cost of a run's schedule against the length of one block."""

import math
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import NotApplicable
from toolkit.model.schedule import Schedule, tidy
from toolkit.model.timetable import Timetable
from toolkit.plugin_host.backends.engine import Engine
from toolkit.results.cost_curve import CostCurve
from toolkit.results.result import Evaluation
from toolkit.search.exact_costs import exact_backend
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup

#: About how many lengths are tried. A day of more blocks than `MANY_BLOCKS` gets a third of them.
POINTS = 36
MANY_BLOCKS = 200
#: Patients × days for each simulated point. The points share their days, so few give a smooth curve.
MOST_VISITS = 500_000
FEWEST_DAYS = 32


def cost_curve(setup: Setup, run: Evaluation, block: int | None) -> CostCurve:
    """For this block, from 1, or else the middle one.

    Raises:
        NotApplicable: The schedule has no such block, or its length cannot change.
    """
    blocks = len(run.schedule.lengths)
    block = block or (blocks + 1) // 2
    keeps_end = setup.problem.end is not None
    if block > blocks:
        raise NotApplicable(f"The schedule has no block {block:,}: its last is {blocks:,}.")
    if keeps_end and block == blocks:
        raise NotApplicable("With a fixed end, the last block's length is what the others leave.")
    schedules = _schedules(setup, run.schedule, block - 1, _lengths_to_try(setup, run, block - 1))
    if len(schedules) < 2:
        raise NotApplicable(f"No other length of block {block:,} fits the day.")
    method, costs = _costs(setup, run, schedules)
    lengths = [schedule.lengths[block - 1] for schedule in schedules]
    points = tuple(point for point in zip(lengths, costs, strict=True) if math.isfinite(point[1]))
    return CostCurve(run.label, block, run.schedule.lengths[block - 1], points, method, keeps_end)


def _schedules(setup: Setup, schedule: Schedule, block: int, tried: Floats) -> list[Schedule]:
    """Those that fit the day. One in which a block would start in a break does not."""
    timetable = Timetable(setup.problem)
    found = []
    for length in tried.tolist():
        lengths = list(schedule.lengths)
        if setup.problem.end is not None:
            lengths[-1] = tidy(lengths[-1] + lengths[block] - length)
        lengths[block] = length
        if lengths[-1] < min(0, schedule.lengths[-1]):
            continue
        changed = replace(schedule, lengths=tuple(lengths))
        if not timetable.misfit(changed):
            found.append(changed)
    return found


def _lengths_to_try(setup: Setup, run: Evaluation, block: int) -> Floats:
    """In even steps through the block's own, from about 0 to twice that, the mean or the optimum's."""
    schedule = run.schedule
    own = schedule.lengths[block]
    grid = setup.problem.grid
    longest = 2 * max(own, schedule.end / len(schedule.lengths), grid)
    if run.optimum is not None and run.optimum.schedule.patients == schedule.patients:
        longest = max(longest, 2 * run.optimum.schedule.lengths[block])
    if longest <= 0:
        return np.array([own])
    step = longest / (POINTS if len(schedule.lengths) <= MANY_BLOCKS else POINTS // 3)
    if grid:
        step = grid * math.ceil(step / grid)
    steps = np.arange(-math.floor(own / step), math.floor((longest - own) / step) + 1)
    return np.maximum(own + step * steps, 0)


def _costs(setup: Setup, run: Evaluation, schedules: list[Schedule]) -> tuple[str, list[float]]:
    backend = exact_backend(setup)
    # A long day's exact costs are quick only if its backlog settles, as it does after a search on them.
    if backend is not None and (len(run.schedule.lengths) <= MANY_BLOCKS or run.estimate.method == "exact"):
        scenario = setup.search_scenario(setup.population.layout_of(schedules[0]))
        measures = Engine(backend, scenario).measure(np.array([each.lengths for each in schedules], float))
        return "exact", setup.pricing.expected(measures).tolist()
    days = max(FEWEST_DAYS, MOST_VISITS // sum(schedules[0].patients))
    fewer = setup.replace(fresh_days=min(days, setup.settings.fresh_days))
    standings = Scorer.from_now(fewer).compare(schedules)
    return "simulated", [standing.cost.mean for standing in standings]
