"""What a result says of its search: the bound, the curve of costs and the numbers that were tried."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from toolkit.search.budget import Verdict
from toolkit.simulation.scoring.score import Score

CURVE_POINTS = 400


def overall_verdict(best: Score, verdicts: Mapping[Score, Verdict], is_exact: bool) -> Verdict:
    """The verdict on the best of several searches, such as one for each number of patients.

    No schedule costs less than the lowest of their floors. That takes a floor for each number of patients.
    """
    own = verdicts[best]
    own_floor = _floor(best, own, is_exact)
    if own.gap_bound is None or own_floor == -math.inf:
        if own.is_proof:
            return Verdict(note="No proof and no bound: the search's own bound is not of the true cost.")
        return Verdict(note=own.note)
    floors: dict[int, float] = {}
    for score, verdict in verdicts.items():
        known = floors.get(score.patients, -math.inf)
        floors[score.patients] = max(known, _floor(score, verdict, is_exact))
    lowest = min(floors.values())
    if lowest == -math.inf:
        return Verdict(note="No proof: some numbers of patients have no bound.")
    if is_exact:
        overall = replace(own, gap_bound=max(0.0, best.cost - lowest))
    else:
        overall = Verdict(gap_bound=max(0.0, own_floor + own.gap_bound - lowest), note=own.note)
    if own.is_proof and not overall.is_proof:
        return replace(overall, note="No proof, but a bound on the gap.")
    return overall


def _floor(score: Score, verdict: Verdict, is_exact: bool) -> float:
    """The true expected cost that no schedule of this search is below."""
    if verdict.gap_bound is None or score.cost == math.inf:
        return -math.inf
    if is_exact:
        return score.cost - verdict.gap_bound
    if verdict.floor is None:  # The bound is then of the search's own days.
        return -math.inf
    return verdict.floor


def thinned_curve(
    curve: Sequence[tuple[int, float]], final_cost: float, evaluations: int
) -> tuple[tuple[int, float], ...]:
    """Some of the points (evaluations, lowest cost), down to where the final cost was first reached."""
    # Points off the grid can lie below the final cost, but they are no schedules.
    above = [(count, cost) for count, cost in curve if cost > final_cost + 1e-12 * abs(final_cost)]
    reached = evaluations
    if len(above) < len(curve):
        reached, _ = curve[len(above)]
    step = len(above) // CURVE_POINTS + 1
    return (*above[::step], (reached, final_cost))


def numbers_tried(scores: Iterable[Score], on_the_way: Mapping[int, float]) -> tuple[tuple[int, float], ...]:
    """(patients, lowest cost). `on_the_way` has costs for the numbers that may have no final schedule."""
    costs = dict(on_the_way)
    for score in sorted(scores, key=lambda score: score.cost, reverse=True):
        costs[score.patients] = score.cost
    return tuple((number, cost) for number, cost in sorted(costs.items()) if cost < math.inf)
