"""Backend `exact`."""

from dataclasses import dataclass

import numpy as np

from toolkit.plugin import BackendBase, Effort, EvaluatorBase, Floats, Measures, Scenario, Weights, not_timed
from toolkit_plugins.backends.exact.lattice import IdleToMeasures, Lattice
from toolkit_plugins.backends.exact.spacing import Spacing, common_step
from toolkit_plugins.backends.shared.effort import CALL

#: The most points that a day may span during a search, and for its final score.
SEARCH_POINTS = 2**14
REFINED_POINTS = 2**18
#: How often a search may ask for a lattice of half the step.
MOST_HALVINGS = 6
# Beyond these, descending on simulated days is much the quicker.
AFFORDABLE_BLOCKS = 120
AFFORDABLE_POINTS = 400_000
#: Nominal seconds to carry the backlog through one block, which is about one convolution.
BLOCK_EFFORT = 6e-5


@dataclass(frozen=True)
class ExactBackend(BackendBase):
    """Expected measures without simulation noise, for a day in booked order."""

    exact = True
    supports = frozenset({"pace"})

    def unsupported(self, scenario: Scenario) -> str | None:
        for patient_type in set(scenario.layout.kinds):
            service = scenario.services[patient_type]
            if not service.has_cdf and service.atoms is None:
                return f"the distribution '{service.plugin.name}' has neither a cdf nor atoms."
        return None

    def speed(self, scenario: Scenario) -> float:
        blocks = scenario.layout.blocks
        if blocks > AFFORDABLE_BLOCKS or not scenario.problem.in_booked_order or self.unsupported(scenario):
            return 0.0
        points = scenario.mean_work.sum() / Spacing(scenario).step
        if points <= SEARCH_POINTS and points * blocks <= AFFORDABLE_POINTS:
            return 1.0
        return 0.0

    def nominal_effort(self, scenario: Scenario) -> Effort:
        return Effort(BLOCK_EFFORT * scenario.layout.blocks, loading=CALL, call=CALL)

    def load(self, scenario: Scenario) -> "ExactEvaluator":
        with not_timed():
            import scipy.fft  # noqa: F401

        return ExactEvaluator(scenario)


class ExactEvaluator(EvaluatorBase):
    """Chooses the lattices for each call, and combines their answers.

    `values` are always the expected waiting, idle time and overtime, as (3, candidates).
    """

    def __init__(self, scenario: Scenario, halvings: int = 0) -> None:
        self._scenario = scenario
        self._halvings = halvings
        self._spacing = Spacing(scenario)
        self._to_measures = IdleToMeasures(scenario)
        #: By their step and their number of points.
        self._lattices: dict[tuple[float, int], Lattice] = {}

    @property
    def smooth(self) -> bool:
        return self._spacing.smooth

    def measure(self, lengths: Floats) -> Measures:
        return self._measures(self._values(lengths, self._search_step(lengths)))

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        values = np.zeros(3)
        slopes = np.zeros(len(lengths))
        for share, lattice in self._blend(lengths, self._search_step(lengths)):
            own_values, own_slopes = lattice.gradient(lengths, weights)
            values += share * own_values
            slopes += share * own_slopes
        return self._measures(values[:, None]), slopes

    def sharper(self) -> "ExactEvaluator | None":
        if self._halvings >= MOST_HALVINGS:
            return None
        return ExactEvaluator(self._scenario, self._halvings + 1)

    def refine(self, lengths: Floats) -> tuple[Measures, Measures]:
        """One schedule's measures on a finer lattice, and their errors."""
        spacing = self._spacing
        horizon = float(lengths.sum())
        points = min(REFINED_POINTS, 2**24 // len(lengths))
        common = 0.0
        if spacing.atoms is not None:
            common = common_step(np.concatenate([spacing.atoms, lengths]))
        if common and spacing.fitted(common, horizon, points) == common:
            # With every time on the lattice, only rounding is left.
            values = self._values(lengths[None], common)
            change = np.zeros((3, 1))
        else:
            values, change = self._settled(lengths, points)
        rounding = 1e-13 * horizon * len(self._scenario.layout.kinds)
        waiting, idle, overtime = change + rounding
        return self._measures(values), Measures(waiting, idle, overtime, np.zeros(1), np.zeros(1))

    def _settled(self, lengths: Floats, points: int) -> tuple[Floats, Floats]:
        """Halve the step until the values settle. Return them, and their last change as their error."""
        horizon = float(lengths.sum())
        step = self._search_step(lengths)
        values = self._values(lengths[None], step)
        change = np.zeros((3, 1))
        for halvings in range(1, 5):
            step /= 2
            previous = values
            values = self._values(lengths[None], step)
            # One change can be small by chance, so the one before it counts too.
            change = np.maximum(np.abs(values - previous), change / 4)
            settled = halvings > 1 and change.max() < 1e-7 * values.max()
            if settled or self._spacing.fitted(step / 2, horizon, points) > step / 2:
                break
        return values, change

    def _search_step(self, lengths: Floats) -> float:
        horizon = float(lengths.sum(axis=-1).max())
        step = self._spacing.fitted(self._spacing.step, horizon, SEARCH_POINTS)
        return step / 2.0**self._halvings

    def _values(self, lengths: Floats, step: float) -> Floats:
        parts = [share * lattice.measure(lengths) for share, lattice in self._blend(lengths, step)]
        return np.asarray(sum(parts))

    def _blend(self, lengths: Floats, step: float) -> list[tuple[float, Lattice]]:
        """The lattices to use, each with its share of the answer.

        A smooth cost's error goes with the step squared, so two lattices cancel it (Richardson):

            value = 4/3 × value(step / 2) - 1/3 × value(step)
        """
        span = min(float(lengths.sum(axis=-1).max()), self._spacing.reach)
        if self.smooth:
            return [(-1 / 3, self._lattice(step, span)), (4 / 3, self._lattice(step / 2, span))]
        return [(1.0, self._lattice(step, span))]

    def _lattice(self, step: float, span: float) -> Lattice:
        """Its points are a power of two, so that similar schedules share it."""
        needed = int(span / step) + len(self._scenario.layout.kinds) + 4
        points = 2 ** needed.bit_length()
        if (step, points) not in self._lattices:
            self._lattices[step, points] = Lattice(self._scenario, self._to_measures, step, points)
        return self._lattices[step, points]

    def _measures(self, values: Floats) -> Measures:
        waiting, idle, overtime = np.maximum(values, 0)
        nothing = np.zeros(len(waiting))
        return Measures(waiting, idle, overtime, nothing, nothing + self._to_measures.present.sum())
