"""Backend `exact`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toolkit import NotApplicable
from toolkit.plugin import (
    BackendBase,
    Effort,
    EvaluatorBase,
    Floats,
    Measures,
    Scenario,
    Weights,
    check_time,
    not_timed,
)
from toolkit_plugins.backends.exact import past_end
from toolkit_plugins.backends.exact.late_doctor import EmptyDay, corner_error
from toolkit_plugins.backends.exact.lattice import BATCH_FROM, BlockKinds, IdleToMeasures, Lattice, Row
from toolkit_plugins.backends.exact.settling import backlog_reach
from toolkit_plugins.backends.exact.spacing import Spacing, common_step, why_no_lattice
from toolkit_plugins.backends.shared.effort import CALL

#: The most points that a day may span during a search, and for its final score.
SEARCH_POINTS = 2**14
REFINED_POINTS = 2**18
#: On a longer day than this, looking up what repeats is quicker than carrying candidates together.
MOST_BATCHED_BLOCKS = 2_000
#: On a longer day than this, the backlog must stay within so many standard deviations of a block's work.
MOST_UNSETTLED_BLOCKS = 100_000
WIDEST_BACKLOG = 600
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
    supports = frozenset({"pace", "turnover", "doctor_lateness", "starts_past_end", "wait_prices"})

    def unsupported(self, scenario: Scenario) -> str | None:
        times = [scenario.services[patient_type] for patient_type in set(scenario.layout.kinds)]
        if scenario.doctor_lateness is not None:
            times.append(scenario.doctor_lateness)
        for time in times:
            reason = why_no_lattice(time)
            if reason is not None:
                return f"{reason}."
        if scenario.problem.pace is not None and scenario.layout.blocks > MOST_UNSETTLED_BLOCKS:
            return f"with problem.pace, its limit is {MOST_UNSETTLED_BLOCKS:,} blocks."
        return None

    def speed(self, scenario: Scenario) -> float:
        blocks = scenario.layout.blocks
        if not scenario.problem.in_booked_order or self.unsupported(scenario):
            return 0.0
        if blocks > AFFORDABLE_BLOCKS:
            # One pass over a long day is quick, but a search by many passes is not.
            return float(scenario.expected_schedules == 1)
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


class _Span(NamedTuple):
    """The minutes that a lattice must cover for some schedules."""

    minutes: float
    #: Whether they hold every backlog that counts. If not, they run to the day's end.
    settles: bool


class ExactEvaluator(EvaluatorBase):
    """Chooses the lattices for each call, and combines their answers.

    `values` are always the expected measures in the order of `Row`, as (rows, candidates).
    """

    def __init__(self, scenario: Scenario, halvings: int = 0) -> None:
        self._scenario = scenario
        self._halvings = halvings
        self._spacing = Spacing(scenario)
        self._kinds = BlockKinds(scenario)
        self._to_measures = IdleToMeasures(scenario)
        self._idle_to_end = scenario.problem.idle_until == "day_end"
        #: By their step and their number of points.
        self._lattices: dict[tuple[float, int], Lattice] = {}

    @property
    def smooth(self) -> bool:
        return self._spacing.smooth

    def measure(self, lengths: Floats) -> Measures:
        span = self._span(lengths)
        return self._measures(self._values(lengths, self._search_step(span), span))

    def gradient(self, lengths: Floats, weights: Weights) -> tuple[Measures, Floats]:
        if len(lengths) > MOST_UNSETTLED_BLOCKS:  # It keeps every block's backlog.
            raise NotApplicable(
                f"backend=exact gives a search its gradient on at most {MOST_UNSETTLED_BLOCKS:,} blocks, and "
                f"the day has {len(lengths):,}. Use backend=auto."
            )
        span = self._span(lengths[None])
        prices = self._to_measures.prices(weights)
        values = np.zeros(len(Row))
        slopes = np.zeros(len(lengths))
        for share, lattice in self._blend(self._search_step(span), span):
            own_values, own_slopes = past_end.gradient(lattice, lengths, prices, self._idle_to_end)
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
        span = self._span(lengths[None])
        common = 0.0
        if spacing.atoms is not None:
            common = common_step(np.concatenate([spacing.atoms, lengths]))
        if common and spacing.fitted(common, span.minutes, self._refined_points(lengths, span)) == common:
            # With every time on the lattice, only rounding is left.
            step = common
            values = self._values(lengths[None], step, span)
            change = np.zeros((len(Row), 1))
        else:
            step, values, change = self._converged(lengths, span)
        errors = change
        for (ordinary,) in past_end.passes(lengths[None]):
            errors = errors + self._other_errors(ordinary, step, span)
        return self._measures(values), replace(self._measures(errors), seen=np.zeros(1))

    def _converged(self, lengths: Floats, span: _Span) -> tuple[float, Floats, Floats]:
        """Halve the step until the values stay. Return it, the values, and their error: the last change."""
        step = self._search_step(span)
        values = self._values(lengths[None], step, span)
        points = self._refined_points(lengths, span)
        change = np.zeros((len(Row), 1))
        for halvings in range(1, 5):
            step /= 2
            previous = values
            values = self._values(lengths[None], step, span)
            # One change can be small by chance, so the one before it counts too.
            change = np.maximum(np.abs(values - previous), change / 4)
            totals = slice(Row.PRICED_WAITING)
            stays = halvings > 1 and change[totals].max() < 1e-7 * values[totals].max()
            if stays or self._spacing.fitted(step / 2, span.minutes, points) > step / 2:
                break
        return step, values, change

    def _refined_points(self, lengths: Floats, span: _Span) -> int:
        """The most points for a final score. The more blocks must be worked out, the fewer it is."""
        worked = len(lengths)
        if span.settles:
            _, lattice = self._blend(self._search_step(span), span)[0]
            worked = sum(lattice.settle(ordinary).worked for (ordinary,) in past_end.passes(lengths[None]))
        return min(REFINED_POINTS, 2**24 // worked)

    def _other_errors(self, lengths: Floats, step: float, span: _Span) -> Floats:
        """The (rows, 1) errors that halving the step may not show."""
        if span.settles:
            errors = self._settling_error(lengths, step, span)
        else:
            errors = np.full(len(Row), 1e-13 * float(lengths.sum()) * len(self._scenario.layout.kinds))
        corner = corner_error(self._scenario, lengths, step)
        errors += corner
        errors[Row.WAITING] += corner * self._to_measures.present.sum()
        if self._scenario.problem.books_past_end:  # The overtime is then worked out from idle times.
            errors[Row.OVERTIME] += errors[Row.IDLE]
        prices = self._scenario.wait_prices
        errors[Row.PRICED_WAITING] = errors[Row.WAITING] * (1 if prices is None else prices.max())
        return errors[:, None]

    def _settling_error(self, lengths: Floats, step: float, span: _Span) -> Floats:
        """The (rows,) errors from counting two backlogs as one, from their lost tails, and from rounding."""
        of_one = 1e-12 * span.minutes
        of_sum = of_one * len(lengths)
        for share, lattice in self._blend(step, span):
            backlogs = lattice.settle(lengths)
            of_one += abs(share) * backlogs.error_of_one
            of_sum += abs(share) * backlogs.error_of_sum
        rounding = 1e-10 * float(lengths.sum())
        errors = np.full(len(Row), of_one + rounding)
        errors[Row.WAITING] = (of_sum + rounding) * self._to_measures.present.max()
        errors[Row.OVERTIME] = of_one
        return errors

    def _span(self, lengths: Floats) -> _Span:
        """A short day is covered whole. A long one needs only as much as its backlog and its work reach."""
        spacing = self._spacing
        passes = past_end.passes(lengths)
        horizon = float(passes[0].sum(axis=1).max())
        blocks = lengths.shape[1]
        if blocks <= AFFORDABLE_BLOCKS:
            return _Span(horizon, settles=False)
        work, variance = self._block_moments
        backlog = max(backlog_reach(work - row, variance) for row in passes[-1])
        minutes = backlog + float(work.max()) + spacing.visit_reach + spacing.late_reach
        if blocks > MOST_UNSETTLED_BLOCKS:
            check_time()
            if backlog > WIDEST_BACKLOG * variance**0.5 or minutes > REFINED_POINTS * spacing.step:
                raise NotApplicable(
                    f"backend=exact takes over {MOST_UNSETTLED_BLOCKS:,} blocks only if the backlog settles, "
                    f"but under this schedule it can reach {minutes:,.0f} minutes. Use backend=auto."
                )
        return _Span(min(minutes, horizon), settles=minutes < horizon)

    @cached_property
    def _block_moments(self) -> tuple[Floats, float]:
        """Each block's mean work, and the largest variance of any."""
        scenario = self._scenario
        layout = scenario.layout
        paces = scenario.problem.paces(len(layout.kinds))
        means = scenario.problem.paced(
            np.take([each.mean for each in scenario.services], layout.kinds), paces
        )
        sds = np.take([service.sd for service in scenario.services], layout.kinds) * paces
        squares = scenario.show_rates * (sds**2 + means**2)
        variance = np.add.reduceat(squares - scenario.mean_work**2, layout.first_of).max()
        return np.add.reduceat(scenario.mean_work, layout.first_of), max(variance, self._spacing.step**2)

    def _search_step(self, span: _Span) -> float:
        step = self._spacing.fitted(self._spacing.step, span.minutes, SEARCH_POINTS)
        return step / 2.0**self._halvings

    def _values(self, lengths: Floats, step: float, span: _Span) -> Floats:
        candidates, blocks = lengths.shape
        measure = Lattice.measure
        if span.settles and (candidates < BATCH_FROM or blocks > MOST_BATCHED_BLOCKS):
            measure = Lattice.measure_settled
        values = []
        for ordinary in past_end.passes(lengths):
            parts = [share * measure(lattice, ordinary) for share, lattice in self._blend(step, span)]
            values.append(np.asarray(sum(parts)))
        return past_end.combined(values, self._idle_to_end)

    def _blend(self, step: float, span: _Span) -> list[tuple[float, Lattice]]:
        """The lattices to use, each with its share of the answer.

        A smooth cost's error goes with the step squared, so two lattices cancel it (Richardson):

            value = 4/3 × value(step / 2) - 1/3 × value(step)
        """
        if self.smooth:
            return [(-1 / 3, self._lattice(step, span)), (4 / 3, self._lattice(step / 2, span))]
        return [(1.0, self._lattice(step, span))]

    def _lattice(self, step: float, span: _Span) -> Lattice:
        """Its points are a power of two, so that similar schedules share it."""
        minutes = min(span.minutes, self._spacing.reach)
        if span.settles:  # The span is an estimate, and no kernel may be cut short.
            minutes *= 2
        needed = int(minutes / step) + len(self._scenario.layout.kinds) + 4
        points = 2 ** needed.bit_length()
        if (step, points) not in self._lattices:
            empty = EmptyDay.of(self._scenario, step, points)
            self._lattices[step, points] = Lattice(self._kinds, self._to_measures, step, points, empty)
        return self._lattices[step, points]

    def _measures(self, values: Floats) -> Measures:
        waiting, idle, overtime, priced, _ = np.maximum(values, 0)
        nothing = np.zeros(len(waiting))
        seen = nothing + self._to_measures.present.sum()
        if self._scenario.wait_prices is None:
            return Measures(waiting, idle, overtime, nothing, seen)
        return Measures(waiting, idle, overtime, nothing, seen, priced_waiting=priced)
