"""Backend `exact`."""

from dataclasses import dataclass

import numpy as np

from toolkit import BackendBase, Effort, EvaluatorBase, Floats, Measures, Scenario, Weights, not_timed
from toolkit_plugins.backends.effort import CALL
from toolkit_plugins.backends.exact.lattice import Lattice, Totals
from toolkit_plugins.backends.exact.spacing import Spacing, common_step

SEARCH_POINTS = 2**14
REFINED_POINTS = 2**18
MOST_HALVINGS = 6
# Beyond these, descending on simulated days is much the quicker.
AFFORDABLE_BLOCKS = 120
AFFORDABLE_POINTS = 400_000
# Nominal seconds to carry the backlog through one block, which is about one convolution.
BLOCK_EFFORT = 6e-5


@dataclass(frozen=True)
class ExactBackend(BackendBase):
    """Expected measures without simulation noise, for a day in booked order."""

    exact = True
    supports = frozenset({"pace"})

    def unsupported(self, scenario: Scenario) -> str | None:
        for kind in set(scenario.layout.kinds):
            service = scenario.services[kind]
            if not service.has_cdf and service.atoms is None:
                return f"the distribution '{service.plugin.name}' has neither a cdf nor atoms."
        return None

    def speed(self, scenario: Scenario) -> float:
        blocks = scenario.layout.blocks
        if blocks > AFFORDABLE_BLOCKS or not scenario.problem.in_booked_order or self.unsupported(scenario):
            return 0.0
        points = scenario.mean_work.sum() / Spacing(scenario).step
        return float(points <= SEARCH_POINTS and points * blocks <= AFFORDABLE_POINTS)

    def nominal_effort(self, scenario: Scenario) -> Effort:
        return Effort(BLOCK_EFFORT * scenario.layout.blocks, loading=CALL, call=CALL)

    def load(self, scenario: Scenario) -> "ExactDay":
        with not_timed():
            import scipy.fft  # noqa: F401

        return ExactDay(scenario)


class ExactDay(EvaluatorBase):
    def __init__(self, scenario: Scenario, halvings: int = 0) -> None:
        self._halvings = halvings
        self._scenario, self._spacing, self._totals = scenario, Spacing(scenario), Totals(scenario)
        self._lattices: dict[tuple[float, int], Lattice] = {}

    @property
    def smooth(self) -> bool:
        return self._spacing.smooth

    def measure(self, lengths: Floats) -> Measures:
        return self._measures(self._values(lengths, self._search_step(lengths)))

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        values, slopes = np.zeros(3), np.zeros(len(lengths))
        for share, lattice in self._blend(lengths, self._search_step(lengths)):
            totals, gradient = lattice.gradient(lengths, weights)
            values, slopes = values + share * totals, slopes + share * gradient
        return self._measures(values[:, None]), slopes

    def sharper(self) -> "ExactDay | None":
        return ExactDay(self._scenario, self._halvings + 1) if self._halvings < MOST_HALVINGS else None

    def refine(self, lengths: Floats) -> tuple[Measures, Measures]:
        """Halve the step until the values settle. The last changes stand for the error."""
        spacing, horizon = self._spacing, float(lengths.sum())
        points = min(REFINED_POINTS, 2**24 // len(lengths))
        common = 0.0 if spacing.atoms is None else common_step(np.concatenate([spacing.atoms, lengths]))
        if common and spacing.fitted(common, horizon, points) == common:
            values, change = self._values(lengths[None], common), np.zeros((3, 1))
        else:
            step = self._search_step(lengths)
            values, change = self._values(lengths[None], step), np.zeros((3, 1))
            for halvings in range(1, 5):
                step /= 2
                previous, values = values, self._values(lengths[None], step)
                # One change can be small by chance, so the one before it counts too.
                change = np.maximum(np.abs(values - previous), change / 4)
                settled = halvings > 1 and change.max() < 1e-7 * values.max()
                if settled or spacing.fitted(step / 2, horizon, points) > step / 2:
                    break
        rounding = 1e-13 * horizon * len(self._scenario.layout.kinds)
        waiting, idle, overtime = change + rounding
        return self._measures(values), Measures(waiting, idle, overtime, np.zeros(1), np.zeros(1))

    def _search_step(self, lengths: Floats) -> float:
        step = self._spacing.fitted(self._spacing.step, float(lengths.sum(axis=-1).max()), SEARCH_POINTS)
        return step / 2.0**self._halvings

    def _values(self, lengths: Floats, step: float) -> Floats:
        parts = [share * lattice.measure(lengths) for share, lattice in self._blend(lengths, step)]
        return np.asarray(sum(parts))

    def _blend(self, lengths: Floats, step: float) -> list[tuple[float, Lattice]]:
        """A smooth cost's error goes with the step squared, so two lattices cancel it (Richardson)."""
        span, blend = min(float(lengths.sum(axis=-1).max()), self._spacing.reach), []
        for share, size in [(-1 / 3, step), (4 / 3, step / 2)] if self.smooth else [(1.0, step)]:
            key = size, 2 ** (int(span / size) + len(self._scenario.layout.kinds) + 4).bit_length()
            if key not in self._lattices:
                self._lattices[key] = Lattice(self._scenario, self._totals, *key)
            blend.append((share, self._lattices[key]))
        return blend

    def _measures(self, values: Floats) -> Measures:
        waiting, idle, overtime = np.maximum(values, 0)
        nothing = np.zeros(len(waiting))
        return Measures(waiting, idle, overtime, nothing, nothing + self._totals.present.sum())
