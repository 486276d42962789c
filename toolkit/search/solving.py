"""From a setup to one result: by searching, or by scoring a schedule that is given."""

import math
from dataclasses import replace

from toolkit._util.errors import NotApplicable, warn
from toolkit._util.json_types import fields_of
from toolkit.model.misfit import refuse_misfit
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.scenario import DAY_TILE
from toolkit.plugin_host.backend_choice import choose_backend
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Estimate
from toolkit.results.result import INTERRUPTED, OUT_OF_TIME, Evaluation, Result, Search, Solution
from toolkit.search.budget import Progress
from toolkit.search.cautions import cautions
from toolkit.search.supervisor import Supervisor
from toolkit.simulation.scoring.score import score
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines

# A proof on the backend's model says little once that model is off by more than this share of the cost.
TRUSTED_ERROR = 1e-4
NO_SEARCH = (
    "The time ran out before the search could compare two schedules, so this one is only a first guess. "
    "Raise time_limit, or lower replications."
)


def search_and_score(setup: Setup, strategy: Plugin, progress: Progress | None = None) -> Solution:
    supervisor = Supervisor(setup, strategy, progress)
    schedule, search = supervisor.run()
    stopped, backend, deadline = supervisor.stopped, supervisor.backend, supervisor.deadlines.score
    try:
        scored = _scored(setup, schedule, backend, strategy, deadline)
    except KeyboardInterrupt:
        # The schedule is kept, with the wide but honest intervals of a few days.
        few = setup.replace(fresh_days=min(setup.settings.fresh_days, DAY_TILE))
        stopped, scored = INTERRUPTED, _scored(few, schedule, backend, strategy, deadline, simulated=True)
    if stopped == OUT_OF_TIME and search.evaluations < 2 and not strategy.get("is_rule"):
        warn(NO_SEARCH)
        scored = replace(scored, warnings=(*scored.warnings, NO_SEARCH))
    stopped = stopped or scored.reason
    parts = fields_of(replace(scored, status="unfinished" if stopped else "finished", reason=stopped))
    parts["search"] = _with_model_error(search, scored.estimate, setup)
    return Solution(**parts)


def score_given(setup: Setup, schedule: Schedule) -> Evaluation:
    refuse_misfit(setup.problem, schedule)
    deadline = Deadlines.from_now(setup.settings.time_limit).score
    layout = setup.population.layout_of(schedule)
    scenario = setup.scenario(layout, setup.pricing.needs, setup.fresh, range(setup.settings.fresh_days))
    backend = choose_backend(setup.backend, replace(scenario, tallied=setup.sampling == "counter"))
    return _scored(setup, schedule, backend, None, deadline)


def unsolved(setup: Setup, strategy: Plugin | None, error: Exception) -> Result:
    return Result(
        status="not_applicable" if isinstance(error, NotApplicable) else "failed",
        reason=str(error),
        sampling=setup.sampling,
        strategy=strategy.name if strategy else None,
        problem=setup.population.described(setup.problem),
        unit_costs=setup.pricing.unit_costs,
    )


def _scored(
    setup: Setup,
    schedule: Schedule,
    backend: Plugin,
    strategy: Plugin | None,
    deadline: float,
    simulated: bool = False,
) -> Evaluation:
    warnings = cautions(setup, schedule, strategy)
    for message in warnings:
        warn(message)
    found = score(setup, schedule, None if simulated or not backend.get("exact") else backend, deadline)
    before = len(warnings)
    warnings += found.warnings
    if found.estimate.cost.mean == math.inf:
        warnings.append(_not_allowed(setup, searched=strategy is not None))
    for message in warnings[before:]:
        warn(message)
    return Evaluation(
        status="unfinished" if found.cut_short else "finished",
        reason=OUT_OF_TIME if found.cut_short else None,
        sampling=setup.sampling,
        strategy=strategy.name if strategy else None,
        backend=backend.name,
        problem=setup.population.described(setup.problem),
        unit_costs=setup.pricing.unit_costs,
        schedule=schedule,
        estimate=found.estimate,
        experience=found.experience,
        warnings=tuple(warnings),
    )


def _not_allowed(setup: Setup, searched: bool) -> str:
    refusal = f"The {setup.pricing.plugin} does not allow this schedule"
    if not searched:
        return f"{refusal}, so its cost is infinite."
    return (
        f"{refusal} on the fresh days, though it did on the search's, so its cost is infinite. A limit on "
        "single days, or one that is only just kept, can fail on other days. Leave a margin, or charge a "
        "finite penalty."
    )


def _with_model_error(search: Search, estimate: Estimate, setup: Setup) -> Search:
    """Widen a bound by the distance between the search's lattice and the refined one."""
    if search.gap_bound is None:
        return replace(search, proved_optimal=False)
    if estimate.cost.mean == math.inf or estimate.method != "exact":
        return replace(search, proved_optimal=False, gap_bound=None, tolerance=None)
    unit_costs = setup.pricing.unit_costs
    error = 2 * (abs(search.cost - estimate.cost.mean) + estimate.cost.half_width)
    gross = estimate.cost.mean + unit_costs.get("revenue", 0) * estimate.seen.mean
    trusted = error <= 2 * TRUSTED_ERROR * abs(gross) + 1e-9 * max([*unit_costs.values(), 0])
    return replace(
        search,
        proved_optimal=search.proved_optimal and trusted,
        gap_bound=search.gap_bound + error,
        tolerance=None if search.tolerance is None else search.tolerance + error * trusted,
    )
