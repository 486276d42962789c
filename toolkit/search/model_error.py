"""A search's bound, made true of the final score."""

import math
from dataclasses import replace

from toolkit.results.estimate import Estimate
from toolkit.results.result import Search
from toolkit.simulation.setup import Setup

# A proof on the backend's model says little once that model is off by more than this share of the cost.
TRUSTED_ERROR = 1e-4


def with_model_error(search: Search, estimate: Estimate, setup: Setup, on_exact_costs: bool) -> Search:
    """Widen a bound by the distance between the search's lattice and the refined one.

    That error is 2 (|search's cost − refined cost| + the refined cost's own error), since the winner and a
    rival may each be off by as much. A proof is withheld if the error is large. A search on simulated days
    has no lattice, and any bound that it has is of the true cost already.
    """
    if search.gap_bound is None or not on_exact_costs:
        return _without_proof(search, "the search's costs were simulated")
    if estimate.cost.mean == math.inf or estimate.method != "exact":
        unbounded = replace(search, gap_bound=None, tolerance=None)
        return _without_proof(unbounded, "the final score is not an exact, finite cost")
    unit_costs = setup.pricing.unit_costs
    error = 2 * (abs(search.cost - estimate.cost.mean) + estimate.cost.half_width)
    gross = estimate.cost.mean + unit_costs.get("revenue", 0) * estimate.seen.mean
    is_trusted = error <= 2 * TRUSTED_ERROR * abs(gross) + 1e-9 * max([*unit_costs.values(), 0])
    widened = replace(search, gap_bound=search.gap_bound + error)
    if not is_trusted:
        return _without_proof(widened, "the numerical error of the exact costs is too large")
    if search.tolerance is None:
        return widened
    return replace(widened, tolerance=search.tolerance + error)


def _without_proof(search: Search, reason: str) -> Search:
    """The note of a proof that is withheld goes with it."""
    if not search.proved_optimal:
        return search
    return replace(search, proved_optimal=False, note=f"No proof, since {reason}.")
