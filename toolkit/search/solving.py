"""From a setup to one result: by searching, or by scoring a schedule that is given."""

import math
from dataclasses import replace
from typing import TypeVar, cast

from toolkit._util.errors import NotApplicable, message_of, warn
from toolkit._util.json_types import fields_of
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.model.misfit import refuse_misfit
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.scenario import DAY_TILE
from toolkit.plugin_host.backends.choice import choose_backend, is_ours
from toolkit.plugin_host.backends.contest import devices_used
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Experience
from toolkit.results.result import (
    INTERRUPTED,
    OUT_OF_TIME,
    Evaluation,
    Result,
    Search,
    Solution,
    with_warnings,
)
from toolkit.search.budget import Progress
from toolkit.search.cautions import about_fewer_days, cautions
from toolkit.search.checkpoints import with_checkpoints
from toolkit.search.model_error import with_model_error
from toolkit.search.supervising.supervisor import run_search
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines

Scored = TypeVar("Scored", bound=Evaluation)

NO_SEARCH = Message(
    "The time ran out before the search could compare two schedules, so this one is only a first guess.",
    Remedy(" Raise ", Setting("time_limit"), ", or lower ", Setting("replications"), "."),
)


def search_and_score(setup: Setup, strategy: Plugin, progress: Progress | None = None) -> Solution:
    """One run: a search, and its schedule's final score. After Ctrl-C, it is the best so far."""
    with devices_used() as devices:
        return _naming_any(devices, _search_and_score(setup, strategy, progress))


def _search_and_score(setup: Setup, strategy: Plugin, progress: Progress | None) -> Solution:
    outcome = run_search(setup, strategy, progress)
    reason = outcome.reason
    setup = kept_to(setup, outcome.backend)
    scorer = Scorer(setup, outcome.score_deadline)
    try:
        result = _evaluation(scorer, outcome.schedule, outcome.backend, strategy)
    except KeyboardInterrupt:
        # The schedule is kept, with the wide but honest intervals of a few days.
        reason = INTERRUPTED
        few = setup.replace(fresh_days=min(setup.settings.fresh_days, DAY_TILE))
        scorer = Scorer(few, outcome.score_deadline)
        result = _evaluation(scorer, outcome.schedule, outcome.backend, strategy, simulated=True)
    if reason == OUT_OF_TIME and outcome.search.evaluations < 2 and not strategy.get("is_rule"):
        result = with_warnings(result, NO_SEARCH)
    if reason is not None:
        result = replace(result, status="unfinished", reason=reason)
    search = with_model_error(outcome.search, result.estimate, setup, bool(outcome.backend.get("exact")))
    if setup.settings.max_evaluations is not None and reason != INTERRUPTED:
        search = with_checkpoints(search, outcome, scorer)
    return with_search(result, search)


def score_given(setup: Setup, schedule: Schedule) -> Evaluation:
    """The final score of a schedule that no search of this run has found."""
    refuse_misfit(setup.problem, schedule)
    deadline = Deadlines.from_now(setup.settings.time_limit).score
    layout = setup.population.layout_of(schedule)
    scenario = setup.fresh_scenario(layout, setup.pricing.needs)
    backend = choose_backend(setup.backend, replace(scenario, tallied=setup.draws_by_counter))
    scorer = Scorer(kept_to(setup, backend), deadline)
    with devices_used() as devices:
        return _naming_any(devices, _evaluation(scorer, schedule, backend, None))


def with_search(result: Evaluation, search: Search) -> Solution:
    """The result, with the search that found its schedule."""
    return Solution(**fields_of(replace(result, search=search)))


def unsolved(setup: Setup, strategy: Plugin | None, error: Exception) -> Result:
    """The result of a run that ended with this error."""
    status = "not_applicable" if isinstance(error, NotApplicable) else "failed"
    return Result(
        status=status,
        reason=message_of(error),
        sampling=setup.sampling,
        strategy=_name_of(strategy),
        model=_name_of(setup.model.plugin) if setup.model else None,
        problem=setup.population.described(setup.problem),
        unit_costs=setup.pricing.unit_costs,
    )


def kept_to(setup: Setup, backend: Plugin) -> Setup:
    """A stranger's backend that `auto` has chosen gives the final score too, as one that is named does."""
    if setup.backend is None and not is_ours(backend):
        return setup.replace(backend=backend)
    return setup


def _evaluation(
    scorer: Scorer, schedule: Schedule, backend: Plugin, strategy: Plugin | None, simulated: bool = False
) -> Evaluation:
    """Score the schedule, and give its warnings. With `simulated`, even an exact backend is not asked."""
    setup = scorer.setup
    before_scoring = cautions(setup, schedule, strategy)
    for message in before_scoring:
        warn(message)
    exact_backend = backend if backend.get("exact") and not simulated else None
    score = scorer.final(schedule, exact_backend)
    after_scoring = list(score.warnings)
    if exact_backend is None:
        after_scoring += about_fewer_days(setup, searched=strategy is not None)
    if score.cost == math.inf:
        after_scoring.append(_not_allowed(setup, searched=strategy is not None))
    for message in after_scoring:
        warn(message)
    result = Evaluation(
        sampling=setup.sampling,
        strategy=_name_of(strategy),
        backend=backend.name,
        problem=setup.population.described(setup.problem),
        unit_costs=setup.pricing.unit_costs,
        schedule=score.schedule,
        estimate=score.estimate,
        experience=cast(Experience, score.described),
        model=_name_of(setup.model.plugin) if setup.model else None,
        warnings=(*before_scoring, *after_scoring),
    )
    if score.cut_short:
        return replace(result, status="unfinished", reason=OUT_OF_TIME)
    return result


def _naming_any(devices: list[Plugin], result: Scored) -> Scored:
    """A run of which a device took over any part is that device's."""
    if not devices:
        return result
    return replace(result, backend=devices[0].name)


def _name_of(plugin: Plugin | None) -> str | None:
    return None if plugin is None else plugin.name


def _not_allowed(setup: Setup, searched: bool) -> str:
    refusal = f"The {setup.pricing.plugin} does not allow this schedule"
    if not searched:
        return f"{refusal}, so its cost is infinite."
    return (
        f"{refusal} on the fresh days, though it did on the search's, so its cost is infinite. A limit on "
        "single days, or one that is only just kept, can fail on other days. Leave a margin, or charge a "
        "finite penalty."
    )
