"""A doctor who starts late.

The lateness is the backlog that the day begins with, so it counts as part of the first block's work. That is
right but for one thing: a doctor who sees nobody has no overtime, however late they are.
"""

import numpy as np

from toolkit.plugin import Floats, Scenario, ServiceTime
from toolkit_plugins.backends.exact.kernels import Patient, block_kernel, mixture_slope, shifted, split
from toolkit_plugins.backends.exact.spacing import real_lateness

#: Up to this many values of a discrete lateness each shift a visit exactly. More are laid on the lattice.
FEW_DELAYS = 32
#: A day without any patient is left out if it has less chance than this.
NEVER = 1e-18


def after_lateness(patients: tuple[Patient, ...], lateness: ServiceTime) -> tuple[Patient, ...]:
    """The first block's bookings, with the doctor's lateness added to their work."""
    if lateness.atoms is None or len(lateness.atoms[0]) > FEW_DELAYS:
        return (Patient(lateness, 0.0, 1.0), *patients)
    values, chances = lateness.atoms
    delays = tuple(zip(values.tolist(), chances.tolist(), strict=True))
    return (*patients[:-1], patients[-1]._replace(delays=delays))


class EmptyDay:
    """The false overtime of the days when nobody comes: their chance × E[max(lateness - end, 0)]."""

    def __init__(self, lateness: ServiceTime, chance: float, step: float, points: int) -> None:
        self._kernel = block_kernel((Patient(lateness, 0.0, 1.0),), step, points)
        self._chance = chance
        self._step = step

    @classmethod
    def of(cls, scenario: Scenario, step: float, points: int) -> "EmptyDay | None":
        """None if the doctor is punctual, or if somebody always comes."""
        lateness = real_lateness(scenario.doctor_lateness)
        if lateness is None:
            return None
        chance = float(np.prod(1 - scenario.show_rates))
        if chance < NEVER:
            return None
        return cls(lateness, chance, step, points)

    def overtime(self, end: float) -> float:
        cut, fraction = split(end / self._step)
        early = self._step * _shortfall(shifted(self._kernel.rows, fraction), cut)
        return self._chance * (self._kernel.mean - end + early)

    def slope(self, end: float) -> float:
        """The derivative of `overtime`."""
        cut, fraction = split(end / self._step)
        return self._chance * (_shortfall(mixture_slope(fraction) @ self._kernel.rows, cut) - 1)


def _shortfall(chances: Floats, cut: int) -> float:
    """The mean number of steps below the cut."""
    early = chances[:cut]
    return float(early @ np.arange(cut, cut - len(early), -1.0))


def corner_error(scenario: Scenario, lengths: Floats, step: float) -> float:
    """By how many minutes the lattice may misjudge a mean backlog, where it rounds off a corner.

    While nobody has come, a discrete lateness leaves a discrete backlog, whose mean has a corner where a
    block ends just as the doctor comes. One time off the lattice keeps that corner, but a second blurs it.
    """
    lateness = real_lateness(scenario.doctor_lateness)
    if lateness is None or lateness.atoms is None:
        return 0.0
    nobody_yet = np.cumprod(np.multiply.reduceat(1 - scenario.show_rates, scenario.layout.first_of))
    lengths = lengths[nobody_yet > NEVER]
    values, chances = lateness.atoms
    error = 0.0
    for block, end in enumerate(np.cumsum(lengths)):
        off_lattice = _is_off(values / step) + _is_off(lengths[: block + 1] / step).sum()
        is_blurred = (off_lattice > 1) & (np.abs(values - end) < off_lattice * step)
        error += nobody_yet[block] * step * float((chances * np.sqrt(off_lattice)) @ is_blurred) / 2
    return error


def _is_off(steps: Floats) -> Floats:
    return np.asarray(np.abs(steps - np.round(steps)) > 1e-9, dtype=float)
