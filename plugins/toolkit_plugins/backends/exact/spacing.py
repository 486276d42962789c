"""Choosing the lattice's step."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from toolkit.plugin import Floats, Scenario, ServiceTime

# Steps to one standard deviation. Extrapolation makes up for the coarseness where the cost is smooth.
SMOOTH_STEPS = 5
ROUGH_STEPS = 96
# Whole seconds and thousandths of a minute are both multiples of one over this.
DENOMINATOR = 3_600_000


@dataclass(frozen=True)
class Profile:
    """What the lattice must know of a service time."""

    #: The width of its bulk, which a heavy tail does not inflate.
    spread: float
    #: No time beyond this has a chance that counts.
    reach: float
    #: The values that it takes again and again, if it is discrete.
    repeats: Floats | None


@lru_cache(maxsize=128)
def profile(service: ServiceTime) -> Profile:
    """It is read from the pilot draws, where the distribution does not state it."""
    low, high = np.quantile(service.pilot, [0.1, 0.9])
    spread = service.sd
    if high > low:
        spread = min(spread, (high - low) / 2)
    if not spread > 1e-9 * service.mean:
        spread = service.mean
    if service.atoms is not None:
        values = service.atoms[0]
        return Profile(spread, float(values.max()), values)

    reaches = service.mean * 1.2 ** np.arange(200)
    beyond = np.append(1 - service.cdf(reaches[:-1]), 0)
    reach = float(reaches[np.argmax(beyond < 1e-14)])
    distinct = np.unique(service.pilot[service.pilot > 0])
    if len(distinct) < np.count_nonzero(service.pilot) / 2:
        return Profile(spread, reach, distinct)
    return Profile(spread, reach, None)


def common_step(times: Floats) -> float:
    """The largest step of which all the times are multiples, or 0."""
    scaled = times * DENOMINATOR
    if np.abs(scaled - np.round(scaled)).max() > 1e-4 or scaled.max() > 2**53:
        return 0.0
    return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / DENOMINATOR


class Spacing:
    """The step that suits a scenario's service times and its grid."""

    def __init__(self, scenario: Scenario) -> None:
        types = scenario.layout.kinds
        profiles = [profile(scenario.services[patient_type]) for patient_type in set(types)]
        paces = np.unique(scenario.problem.paces(len(types)))
        discrete = [np.outer(entry.repeats, paces).ravel() for entry in profiles if entry.repeats is not None]
        spreads = [entry.spread * pace for entry in profiles for pace in paces[[0, -1]]]
        spread = max(min(spreads), max(spreads) / 8)
        grid = scenario.problem.grid

        #: Whether no service time is discrete, so that the cost has no corners.
        self.smooth = not discrete
        #: No visit goes beyond this, and no day's work beyond the second.
        self.visit_reach = max(entry.reach for entry in profiles) * paces[-1]
        self.reach = self.visit_reach * len(types)
        #: Every value that a service time takes, if all are discrete.
        self.atoms: Floats | None = None
        if len(discrete) == len(profiles):
            self.atoms = np.concatenate(discrete)

        if self.smooth:
            wanted = spread / SMOOTH_STEPS
            # A no-show passes the backlog on unsmoothed, so a shift between lattice points costs accuracy.
            if scenario.show_rates.min() < 1 and grid < wanted / 3:
                wanted /= 4
            self.step = _dividing(grid, wanted)
            return
        wanted = spread / ROUGH_STEPS
        common = common_step(np.concatenate([*discrete, [grid]]))
        if common < wanted / 2:
            self.step = _dividing(grid, wanted)
        elif grid and self.atoms is not None:  # With every time on the lattice there is no error at all.
            self.step = common
        else:
            self.step = _dividing(common, wanted)

    def fitted(self, step: float, horizon: float, points: int) -> float:
        """The step, doubled as often as it takes to span a day of this length with so many points."""
        span = min(horizon, self.reach)
        return step * 2.0 ** max(0, math.ceil(math.log2(max(span, step) / (step * points))))


def _dividing(length: float, wanted: float) -> float:
    """A step of at most `wanted` that divides the length, unless that would make it far finer."""
    if length < wanted / 3:
        return wanted
    return length / math.ceil(length / wanted)
