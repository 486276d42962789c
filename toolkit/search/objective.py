"""All that a strategy sees."""

import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from toolkit._util import check
from toolkit._util.arrays import Floats, Minutes
from toolkit._util.errors import InputError, NotApplicable
from toolkit.model.measures import DETAILS, Detail, Measures
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.model.weights import Weights
from toolkit.plugin_api.stack import Walk
from toolkit.plugin_host.backends.choice import is_ours, tracing_backend
from toolkit.plugin_host.random_time import RandomTime, ServiceTime
from toolkit.search.bottleneck import Bottleneck, bottleneck_of, the_doctors
from toolkit.search.budget import OutOfEvaluations, Verdict
from toolkit.search.meter import Meter
from toolkit.search.tracing import Tracing
from toolkit.simulation.days.source import Purpose, generator
from toolkit.simulation.given_schedule import StatedTimes
from toolkit.simulation.scoring.stand_ins import agrees_with_ours
from toolkit.simulation.settings import GivenSchedule

# A batch goes to the backend in slices that are small in memory, and short enough to stop on time.
SLICE_VALUES = 2**21
SLICE_SECONDS = 0.25
# So many objectives on fewer days stay loaded.
ROUGHER_KEPT = 4
# A walk comes back to the host after at most so many rounds.
MOST_ROUNDS = 1024


class Objective:
    """The expected cost of block lengths, for one layout, on the days that every strategy shares."""

    def __init__(self, meter: Meter, problem: Problem) -> None:
        setup = meter.setup
        self._meter = meter
        self._setup = setup
        self._budget = meter.budget
        self._rougher: dict[int, Objective] = {}
        # Only a schedule of the whole day must keep the rules, and can be the best so far.
        self._is_whole_day = len(meter.layout.kinds) in problem.numbers
        ruled = problem
        if problem.has_rules and not self._is_whole_day:
            ruled = problem.without_rules()
        #: The day.
        self.problem: Problem = problem
        #: Its blocks, and the order of its types.
        self.layout: Layout = meter.layout
        #: It knows the booking rules, which apply to a layout of the whole day.
        self.timetable: Timetable = Timetable(ruled, meter.layout)
        #: How many simulated days a cost is the mean of.
        self.days: int = meter.days
        #: Whether costs are free of simulation noise.
        self.exact: bool = bool(meter.backend.get("exact"))
        #: The name of the model that simulates the day, or None. Nothing is known of such a cost's shape.
        self.model: str | None = None if setup.model is None else setup.model.plugin.name
        #: The unit costs, if the cost is linear.
        self.weights: Weights | None = setup.pricing.weights
        #: Those of `waiting`, `idle` and `overtime` that the cost model states, linear or not.
        self.unit_costs: dict[str, float] = dict(setup.pricing.unit_costs)
        #: Each type's service time.
        self.services: tuple[ServiceTime, ...] = setup.population.services
        #: Each type's no-show rate.
        self.no_shows: tuple[float, ...] = setup.population.no_shows
        #: The run's, to name it by. Draw from `rng` alone.
        self.seed: int = setup.settings.seed
        #: How many schedules the whole search may score, or None. The host ends it when it asks for more.
        self.max_evaluations: int | None = meter.budget.max_evaluations
        #: The mean minutes of a walk-in's visit.
        self.walk_in_minutes: float = setup.population.service.mean

    def __call__(self, lengths: ArrayLike, *, in_turn: bool = False) -> Any:
        """The cost of one schedule, or an array of costs for a (candidates, blocks) batch.

        With a fixed end the last length is what remains. A schedule costs infinity if its lengths do not fit
        the day, if it breaks a booking rule, or if the cost model does not allow it. Lengths off the grid are
        scored, and so is a last start at the very end, though `search` may return neither: `timetable.snap`
        mends both.

        With `in_turn`, the search's curve counts a batch's schedules as if they had been scored one by one.
        """
        batch = self._completed(lengths)
        fits = (batch >= self._shortest).all(axis=1) & self.timetable.keeps_rules(batch)
        if fits.all():
            costs = self._costs(batch, in_turn)
        else:
            costs = np.full(len(batch), np.inf)
            costs[fits] = self._costs(batch[fits], in_turn)
        if np.ndim(lengths) == 2:
            return costs
        return float(costs[0])

    def measures(self, lengths: ArrayLike, detail: Detail | None = None) -> Measures:
        """What lies behind the cost: the waiting, idle time and overtime of one schedule or of a batch.

        `detail` is "means", "days" or "patients"; by default it is the one that the cost model needs. The
        first axis of each measure counts the candidates, also if there is only one. Each counts as scored.
        """
        batch = self._completed(lengths)
        if not len(batch) or (batch < self._shortest).any():
            raise ValueError("measures needs at least one schedule, and lengths that fit the day.")
        self._budget.check()
        affordable = self._budget.affordable(len(batch))
        if affordable < len(batch):
            self.measures(batch[:affordable], detail)
            raise OutOfEvaluations
        if detail is not None and check.choice("detail", detail, DETAILS) != self._setup.pricing.needs:
            return self._meter.measure_in(detail, batch)
        measures = self._meter.engine.measure(batch)
        self._record(batch, self._setup.pricing.expected(measures))
        return measures

    def schedule(self, lengths: ArrayLike) -> Schedule:
        """The lengths as a schedule of this layout, for `search` to return."""
        sequence = self._setup.population.sequence(self.layout)
        return Schedule(tuple(self._completed(lengths)[0].tolist()), self.layout.patients, sequence)

    def read_schedule(self, *, starts: Minutes | None = None, lengths: Minutes | None = None) -> Schedule:
        """A schedule from times that a user has stated, read as `toolkit.evaluate` reads them.

        It is not scored, and it may break the booking rules.

        Args:
            starts: Each block's start, or each patient's. With an open end, the last block is as long as its
                mean work.
            lengths: Each block's length, or each patient's, in place of `starts`.

        Returns:
            A schedule of this layout or, with a time for each patient, of one patient a block.

        Raises:
            NotApplicable: The times do not fit this day. The message says why.
        """
        try:
            stated = StatedTimes.of(GivenSchedule(lengths=lengths, starts=starts), prefix="")
            schedule = stated.schedule(self.problem, self._setup.population, self.layout, by_patient=True)
        except InputError as error:
            raise NotApplicable(f"The given schedule cannot be used: {error}") from None
        reason = self.timetable.misfit(schedule)
        if reason:
            raise NotApplicable(f"The given schedule does not fit the day: {reason}.")
        return schedule

    def with_layout(self, layout: Layout) -> "Objective":
        """The objective for other blocks or another order, on the same days and the same budget."""
        if layout == self.layout:
            return self
        return Objective(self._meter.another(layout, self.days), self.problem)

    def on_first(self, days: int) -> "Objective":
        """A quicker, rougher objective for screening, on the first of the days."""
        if self.exact or days >= self.days:
            return self
        days = max(days, 1)
        if days not in self._rougher:
            self._rougher = dict(list(self._rougher.items())[1 - ROUGHER_KEPT :])
            self._rougher[days] = Objective(self._meter.another(self.layout, days), self.problem)
        return self._rougher[days]

    def without_rules(self) -> "Objective":
        """The same costs for any schedule, whatever the booking rules. It shares the budget."""
        if not self.problem.has_rules:
            return self
        free = Objective(self._meter.another(self.layout, self.days), self.problem.without_rules())
        free._is_whole_day = False  # Its schedules are no candidates for the best so far.
        return free

    def sharper(self) -> "Objective | None":
        """On exact costs: the same with a smaller numerical error, if the backend has that. It is slower."""
        meter = self._meter.sharper()
        if meter is None:
            return None
        sharper = copy.copy(self)
        sharper._meter = meter
        sharper.effort = 2 * self.effort
        return sharper

    def tracer(self) -> Tracing | None:
        """For a day by dispatch: rough slopes of the linear cost, each time on the next few days."""
        if self.model is not None:
            return None
        scenario = self._meter.scenario
        backend = tracing_backend(scenario)
        if backend is None:
            return None
        return Tracing(backend, scenario, self._budget, self.effort / self.days)

    @property
    def has_gradient(self) -> bool:
        """Whether `gradient` can be called."""
        linear = self.weights is not None and self._setup.pricing.needs == "means"
        return linear and self._meter.engine.has_gradient

    @property
    def smooth(self) -> bool:
        """Whether the gradient is that of the true, convex cost at any lengths, so that it bounds the gap."""
        return self.exact and self.has_gradient and self._meter.engine.smooth

    def gradient(self, lengths: ArrayLike) -> tuple[float, Floats]:
        """The cost and its slope in each length. With a fixed end, the last length takes up the change.

        It takes no notice of the booking rules. Under `max_evaluations` it counts as blocks + 1 evaluations.
        """
        if self.weights is None or not self.has_gradient:
            raise ValueError("This backend and cost give no gradient. Check objective.has_gradient first.")
        batch = self._completed(lengths)
        self._budget.check()
        self._budget.charge_slopes(self.layout.blocks)
        measures, slopes = self._meter.engine.gradient(batch[0], self.weights)
        costs = self._setup.pricing.expected(measures)
        self._record(batch, costs)
        self._budget.effort += 2 * self.effort + self._meter.efforts.call
        if self.problem.end is not None:
            slopes = slopes - slopes[-1]
        return float(costs[0]), slopes

    def can_walk(self, moves: int) -> bool:
        """Whether `walk` can be called with so many moves.

        That takes the built-in linear cost, a day in booked order without booking rules, a backend that
        stacks rows, moves that fit in one batch, and no `max_evaluations`.
        """
        if self.max_evaluations is not None:  # The host must see each schedule that is scored.
            return False
        is_plain = self._setup.pricing.is_its_weights and not self.problem.has_rules
        return is_plain and self.has_gradient and self._meter.engine.stacks and 0 < moves <= self._slice

    def walk(self, lengths: ArrayLike, cost: float, moves: ArrayLike) -> Floats:
        """From lengths of this cost, take the cheapest of the moves for as long as it is cheaper.

        The backend does all the rounds, for all the rows of a study at once, so that none waits for Python.

        Args:
            lengths: Where to start.
            cost: What `objective(lengths)` gave.
            moves: (moves, blocks): what each adds to the lengths. The first wins a tie. One is left out of a
                round if it would make a length negative, or put the last start past a fixed end.

        Returns:
            The lengths at which no move is cheaper.
        """
        moves = np.array(moves, dtype=float, ndmin=2)
        if self.weights is None or not self.can_walk(len(moves)):
            raise ValueError("This day, cost and backend allow no walk. Check objective.can_walk first.")
        present = self._completed(lengths)[0]
        if moves.shape[1:] != present.shape or not np.isfinite(moves).all():
            raise ValueError(f"moves need a finite number for each of the {len(present)} blocks.")
        shortest = np.zeros(len(present))
        if self.problem.end is not None:
            moves[:, -1] = -moves[:, :-1].sum(axis=1)
            remains = self.problem.end - self.timetable.latest * (1 + 1e-12)
            shortest[-1] = max(remains, self._shortest[-1])
        rounds = min(MOST_ROUNDS, self._slice // len(moves))
        on_all_days = self.days == self._setup.settings.replications
        while True:
            self._budget.check()
            trail = self._meter.engine.walk(Walk(present, cost, moves, shortest, self.weights), rounds)
            if self._is_whole_day:
                self._budget.record_trail(trail, self.layout, self.days, on_all_days)
            scored = int(trail.scored.sum())
            self._budget.spend(scored, scored * self.effort + len(trail.scored) * self._meter.efforts.call)
            present = trail.lengths
            if len(trail.scored) > len(trail.costs):
                return present
            cost = float(trail.costs[-1])

    def conclude(
        self,
        note: str,
        gap_bound: float | None = None,
        tolerance: float | None = None,
        floor: float | None = None,
    ) -> None:
        """Say what is known of the gap. On exact costs, a bound within tolerance is a proof.

        On simulated days, a bound is kept only with a `floor`. That states that no schedule's true expected
        cost is below the floor, and that the returned one's is at most `gap_bound` above it.
        """
        self._budget.verdict = Verdict(gap_bound, tolerance, note, floor)

    @cached_property
    def service_moments(self) -> tuple[float, float]:
        """The service time's mean and standard deviation, pooled over types and divided by the doctors.

        Where a stage or the rooms are the `bottleneck`, they are those of a patient's work there. The
        standard deviation is never below the doctors' own.
        """
        mean, sd = self._setup.population.pooled(self.layout)
        spread = max(self.bottleneck.spread(sd), the_doctors(self.problem, mean).spread(sd))
        return self.bottleneck.work(mean), spread

    @cached_property
    def block_work(self) -> Floats:
        """The minutes that each block's booked patients are expected to keep the `bottleneck` busy."""
        scenario = self._setup.search_scenario(self.layout)
        visits = np.add.reduceat(scenario.mean_work, self.layout.first_of)
        return self.bottleneck.work(visits, np.add.reduceat(scenario.show_rates, self.layout.first_of))

    @cached_property
    def bottleneck(self) -> Bottleneck:
        """What limits the flow of patients. On a day without stages or rooms, that is the doctors."""
        if not self.problem.features & {"stages", "rooms", "doctor_pace"}:  # This spares a sampled mean.
            return Bottleneck(self.problem.doctors, float(self.problem.doctors))
        visit, _ = self._setup.population.pooled(self.layout)
        return bottleneck_of(self.problem, self.stage_services, visit)

    @cached_property
    def is_built_in_day(self) -> bool:
        """Whether the costs are the built-in day's. A stranger's backend is first compared with ours."""
        backend = self._meter.backend
        if self.model is not None:
            return False
        return is_ours(backend) or agrees_with_ours(backend, self._setup.search_scenario(self.layout))

    @cached_property
    def wait_prices(self) -> Floats | None:
        """The price of a minute's wait for each patient in booked order, or None if all have one price."""
        return self._setup.wait_prices(self.layout)

    @property
    def stage_services(self) -> tuple[ServiceTime, ...]:
        """Each stage's service time."""
        return self._setup.population.stages

    @property
    def latenesses(self) -> tuple[RandomTime | None, ...]:
        """How late each type arrives, or None for one that is punctual. An early draw is negative."""
        return self._setup.population.latenesses

    @property
    def doctor_lateness(self) -> ServiceTime | None:
        """How late each doctor starts, or None if they are punctual. No draw is negative."""
        return self._setup.population.doctor_lateness

    @cached_property
    def rng(self) -> np.random.Generator:
        """The strategy's own random numbers, from the run's seed."""
        return generator(self._setup.settings.seed, Purpose.STRATEGY)

    @cached_property
    def effort(self) -> float:
        """Nominal seconds to score one candidate. Budgets that count in these repeat on any machine."""
        return self._meter.efforts.candidate

    @property
    def spent(self) -> float:
        """The effort of the whole search so far."""
        return self._budget.effort

    @cached_property
    def _shortest(self) -> Floats:
        return self.timetable.shortest(np.empty(self.layout.blocks))

    @cached_property
    def _slice(self) -> int:
        """How many candidates go to the backend at a time."""
        people = len(self.layout.kinds) + 3 * self.problem.expected_walk_ins
        values_a_day = {"means": 0, "days": 8, "patients": 8 + people}[self._setup.pricing.needs]
        by_memory = SLICE_VALUES / (self.layout.blocks + values_a_day * self.days)
        by_time = SLICE_SECONDS * self._meter.backend.get("pace") / self.effort
        return max(1, int(min(by_memory, by_time)))

    def _completed(self, lengths: ArrayLike) -> Floats:
        """The lengths as a (candidates, blocks) batch. With a fixed end, the last is what remains."""
        batch = np.array(lengths, dtype=float, ndmin=2, order="C")
        if batch.ndim != 2 or batch.shape[1] != self.layout.blocks:
            raise ValueError(f"lengths have the shape {np.shape(lengths)}, for {self.layout.blocks} blocks.")
        if not np.isfinite(batch).all():
            raise ValueError("lengths hold a NaN or an infinity.")
        if self.problem.end is not None:
            batch[:, -1] = self.problem.end - batch[:, :-1].sum(axis=1)
        return batch

    def _costs(self, batch: Floats, in_turn: bool) -> Floats:
        costs = np.empty(len(batch))
        done = 0
        while done < len(batch):
            self._budget.check()
            part = slice(done, done + self._budget.affordable(min(self._slice, len(batch) - done)))
            done = part.stop
            costs[part] = self._setup.pricing.expected(self._meter.engine.measure(batch[part]))
            self._record(batch[part], costs[part], in_turn)
        return costs

    def _record(self, batch: Floats, costs: Floats, in_turn: bool = False) -> None:
        """Charge the batch to the budget, and offer it the cheapest candidate that keeps the rules."""
        self._budget.spend(len(batch), len(batch) * self.effort + self._meter.efforts.call)
        if self._is_whole_day:
            costs = np.where(self.timetable.keeps_rules(batch), costs, np.inf)
            on_all_days = self.days == self._setup.settings.replications
            self._budget.record_batch(costs, self.layout, batch, self.days, on_all_days, in_turn)
