"""A schedule's score under other settings of the day, and its regret there."""

import math
from dataclasses import replace

from toolkit._util.json_types import JsonObject
from toolkit._util.messages import Message, Setting
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Interval
from toolkit.results.result import OUT_OF_TIME, Evaluation, with_warnings
from toolkit.results.scored_under import ScoredUnder
from toolkit.search.cautions import cautions
from toolkit.search.comparing.transfer import on_the_other_day
from toolkit.search.solving import Scored, kept_to
from toolkit.search.supervising.supervisor import Outcome
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.scoring.scorer import Scorer


def with_regret(result: Scored, changes: JsonObject, scorer: Scorer, rival: Outcome) -> Scored:
    """The result with its `scored_under`.

    Args:
        result: The run, scored under its own settings.
        changes: The value of `score_under`, as it is recorded.
        scorer: It has the other settings.
        rival: What the same strategy found for those.
    """
    scorer = replace(scorer, setup=kept_to(scorer.setup, rival.backend))
    exact_backend = rival.backend if rival.backend.get("exact") else None
    ours = scorer.final(on_the_other_day(result.schedule, scorer.setup), exact_backend)
    best_cost, regret = _beside(ours, rival.schedule, scorer, rival.backend)
    scored = replace(_scored(changes, scorer, ours), best_schedule=rival.schedule, best_cost=best_cost)
    if best_cost.mean == math.inf:
        scored = replace(scored, reason="The schedule that was found for them is not allowed on fresh days.")
    else:
        scored = replace(scored, regret=regret)
    result = _with_score(result, scored, scorer, ours)
    if rival.reason is not None:
        return replace(result, status="unfinished", reason=rival.reason)
    return result


def without_regret(
    result: Scored, changes: JsonObject, scorer: Scorer, exact_backend: Plugin | None, reason: str
) -> Scored:
    """The same, if there is no schedule to compare with."""
    ours = scorer.final(on_the_other_day(result.schedule, scorer.setup), exact_backend)
    return _with_score(result, replace(_scored(changes, scorer, ours), reason=reason), scorer, ours)


def _beside(ours: Score, rival: Schedule, scorer: Scorer, backend: Plugin) -> tuple[Interval, Interval]:
    """The rival's cost, and how much more ours costs."""
    cost = ours.estimate.cost
    if rival == ours.schedule:
        return cost, Interval(0.0, 0.0)
    if ours.estimate.method == "exact":
        best = scorer.exact(rival, backend).estimate.cost
        return best, Interval(cost.mean - best.mean, cost.half_width + best.half_width)
    own, other = scorer.compare([ours.schedule, rival])
    return other.cost, own.above(other)


def _scored(changes: JsonObject, scorer: Scorer, ours: Score) -> ScoredUnder:
    return ScoredUnder(changes, ours.estimate, ours.described, scorer.setup.pricing.unit_costs)


def _with_score(result: Scored, scored: ScoredUnder, scorer: Scorer, ours: Score) -> Scored:
    result = with_warnings(replace(result, scored_under=scored), *_new_warnings(result, scorer, ours))
    if ours.cut_short and result.reason is None:
        return replace(result, status="unfinished", reason=OUT_OF_TIME)
    return result


def _new_warnings(result: Evaluation, scorer: Scorer, ours: Score) -> list[str]:
    """Those that the run's own settings did not give."""
    messages = [*cautions(scorer.setup, ours.schedule, None), *ours.warnings]
    return [under(message) for message in messages if message not in result.warnings]


def under(message: str) -> Message:
    """The message, marked as being about the other settings."""
    return Message("Under ", Setting("score_under"), ": ", message)
