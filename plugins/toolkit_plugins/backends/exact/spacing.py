"""Choosing the lattice's step."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from toolkit.plugin import Floats, Scenario, ServiceTime

# Steps to one standard deviation. Extrapolation makes up for the coarseness where the cost is smooth.
SMOOTH_STEPS = 5
ROUGH_STEPS = 96
# A visit that takes no time with more than this chance gives the work an atom at the turnover.
INSTANT = 1e-3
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


def why_no_lattice(time: ServiceTime) -> str | None:
    """Why a time's distribution cannot be laid on a lattice, if it cannot."""
    if time.only_drawn:
        return f"the distribution '{time.plugin.name}' {time.only_drawn}"
    if not time.has_cdf and time.atoms is None:
        return f"the distribution '{time.plugin.name}' has neither a cdf nor atoms"
    return None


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


def real_lateness(lateness: ServiceTime | None) -> ServiceTime | None:
    """The doctor's lateness, unless it is always 0, as that of one who always comes early is."""
    if lateness is None or lateness.mean < 1e-14:
        return None
    return lateness


def instant_share(service: ServiceTime, turnover: float) -> float:
    """The chance that a visit takes no time but for its turnover, as a normal one's negative draws do."""
    return float(service.share_up_to(np.array([turnover]))[0])


def common_step(times: Floats) -> float:
    """The largest step of which all the times are multiples, or 0."""
    scaled = times * DENOMINATOR
    if np.abs(scaled - np.round(scaled)).max() > 1e-4 or scaled.max() > 2**53:
        return 0.0
    return float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / DENOMINATOR


class Spacing:
    """The step that suits a scenario's service times and its grid."""

    def __init__(self, scenario: Scenario) -> None:
        problem = scenario.problem
        types = scenario.layout.kinds
        profiles = [profile(scenario.services[patient_type]) for patient_type in set(types)]
        paces = np.unique(problem.paces(len(types)))
        repeats = [entry.repeats for entry in profiles if entry.repeats is not None]
        discrete = [problem.paced(values[:, None], paces).ravel() for values in repeats]
        spreads = [entry.spread * pace for entry in profiles for pace in paces[[0, -1]]]
        spread = max(min(spreads), max(spreads) / 8)
        lateness = real_lateness(scenario.doctor_lateness)

        #: Whether no service time is discrete, so that the cost has no corners.
        self.smooth = not discrete
        #: No visit goes beyond this, no lateness beyond the second, and no day's work beyond the third.
        self.visit_reach = float(problem.paced(max(entry.reach for entry in profiles), paces[-1]))
        self.late_reach = 0.0 if lateness is None else profile(lateness).reach
        self.reach = self.visit_reach * len(types) + self.late_reach
        #: Every value that a service time or the lateness takes, if all are discrete.
        self.atoms: Floats | None = None
        all_discrete = len(discrete) == len(profiles)
        if all_discrete and lateness is None:
            self.atoms = np.concatenate(discrete)
        elif all_discrete and lateness is not None and lateness.atoms is not None:
            self.atoms = np.concatenate([*discrete, lateness.atoms[0]])

        if self.smooth:
            self.step = _smooth_step(scenario, spread)
            return
        grid = problem.grid
        wanted = spread / ROUGH_STEPS
        times = np.concatenate([*discrete, [grid]])
        common = common_step(times)
        # One time may lie off the lattice at no loss: the lateness or a fixed end, but not both.
        if lateness is not None:
            others = [np.array([problem.end or 0.0])]
            if lateness.atoms is not None:
                others.append(lateness.atoms[0])
            choices = [common_step(np.append(times, each)) for each in others]
            if not grid:  # Any length may then be that time.
                choices = choices[-1:]
            if max(choices) >= wanted / 2:
                common = max(choices)
        if common < wanted / 2:
            self.step = _dividing(grid, wanted)
        elif grid and all_discrete:  # With every time on the lattice there is no error at all.
            self.step = common
        else:
            self.step = _dividing(common, wanted)

    def fitted(self, step: float, horizon: float, points: int) -> float:
        """The step, doubled as often as it takes to span a day of this length with so many points."""
        span = min(horizon, self.reach)
        return step * 2.0 ** max(0, math.ceil(math.log2(max(span, step) / (step * points))))


def _smooth_step(scenario: Scenario, spread: float) -> float:
    """The step for service times that have a density. It holds the atoms of the work too, if it can."""
    problem = scenario.problem
    grid = problem.grid
    wanted = spread / SMOOTH_STEPS
    has_no_shows = scenario.show_rates.min() < 1
    services = [scenario.services[patient_type] for patient_type in set(scenario.layout.kinds)]
    has_instants = False
    if problem.turnover:
        has_instants = max(instant_share(service, problem.turnover) for service in services) > INSTANT

    atoms = np.array([problem.turnover] if has_instants else [])
    lateness = real_lateness(scenario.doctor_lateness)
    if lateness is not None and lateness.atoms is None:
        wanted = min(wanted, max(profile(lateness).spread, wanted / 4))
    elif lateness is not None and lateness.atoms is not None and has_no_shows:
        atoms = np.append(atoms, lateness.atoms[0])
    # An atom passes the backlog on unsmoothed, so a shift between lattice points costs accuracy.
    if (has_no_shows or has_instants) and grid < wanted / 3:
        wanted /= 4
    if not len(atoms):
        return _dividing(grid, wanted)

    common = common_step(np.append(atoms, grid))
    if common >= wanted / 4:
        return common / math.ceil(common / wanted)
    if grid < wanted / 3:
        return _dividing(common_step(atoms) or float(atoms.max()), wanted)
    return _dividing(grid, wanted / 3 if has_instants else wanted)


def _dividing(length: float, wanted: float) -> float:
    """A step of at most `wanted` that divides the length, unless that would make it far finer."""
    if length < wanted / 3:
        return wanted
    return length / math.ceil(length / wanted)
