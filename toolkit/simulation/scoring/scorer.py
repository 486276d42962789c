"""The one place where a schedule's measures become its score."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from toolkit._util.deadline import OutOfTime, now, until
from toolkit._util.messages import Message, Setting
from toolkit.model.days import Days
from toolkit.model.measures import Measures, totals_of, with_parts
from toolkit.model.schedule import Schedule
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import obstacle
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Interval, estimate_of
from toolkit.simulation.scoring.batch_sizes import batch_days
from toolkit.simulation.scoring.cost_intervals import CostIntervals
from toolkit.simulation.scoring.cost_sample import CostSample
from toolkit.simulation.scoring.experience import experience_of_waits, needs_times
from toolkit.simulation.scoring.fresh_days import FreshDays, simulating_backend
from toolkit.simulation.scoring.own_days import OwnDays
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.scoring.score import Score, Standing
from toolkit.simulation.scoring.stand_ins import difference
from toolkit.simulation.scoring.summed import SummedDays
from toolkit.simulation.scoring.summed_score import SummedScore
from toolkit.simulation.setup import Setup
from toolkit.simulation.time_limit import Deadlines

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Scorer:
    """It scores schedules under one run's settings."""

    setup: Setup
    #: No batch of fresh days is begun that would end after this, apart from the first.
    deadline: float = math.inf

    @classmethod
    def from_now(cls, setup: Setup) -> "Scorer":
        """One that has the run's whole time limit, from this moment on."""
        return cls(setup, Deadlines.from_now(setup.settings.time_limit).score)

    def final(self, schedule: Schedule, exact_backend: Plugin | None) -> Score:
        """The score that users are shown: an exact backend's if there is one, and else the fresh days'."""
        found = self._difference([schedule])
        score = self._final(schedule, exact_backend, is_alone=bool(found))
        if not found:
            return score
        warning = (
            f"The {self.setup.backend} does not give each patient's wait, so the results leave out what the "
            f"day is like. {found}"
        )
        return replace(score, warnings=(*score.warnings, warning))

    def _final(self, schedule: Schedule, exact_backend: Plugin | None, is_alone: bool) -> Score:
        if exact_backend is not None and is_alone:  # No simulation can take its place, however late it is.
            return self.exact(schedule, exact_backend)
        if exact_backend is not None:
            with suppress(OutOfTime):
                with until(self.deadline):
                    score = self.exact(schedule, exact_backend)
                fresh = FreshDays.of(self.setup, schedule, described=True, after_exact=True)
                return replace(score, described=fresh.experience(self.deadline))
        return self._on_fresh_days(schedule, is_alone, in_place_of_exact=exact_backend is not None)

    def exact(self, schedule: Schedule, backend: Plugin) -> Score:
        """The totals without simulation noise. Their half-widths are the backend's numerical errors.

        The cost's error is Σ |cost(totals, with one raised by its error) − cost(totals)|, over the totals.
        """
        pricing = self.setup.pricing
        scenario = self.setup.search_scenario(self.setup.population.layout_of(schedule))
        values, errors = Engine(backend, scenario).refine(np.array(schedule.lengths, dtype=float))
        cost = float(pricing.expected(values)[0])
        cost_error = 0.0
        totals = {}
        for name, value in totals_of(values).items():
            error = getattr(errors, name)
            totals[name] = Interval(float(value[0]), float(error[0]))
            raised = with_parts(values, {name: value + error})
            change = abs(float(pricing.expected(raised)[0]) - cost)
            if math.isfinite(change):
                cost_error += change
        return Score(schedule, estimate_of("exact", Interval(cost, cost_error), totals))

    def compare(self, schedules: Sequence[Schedule]) -> list[Standing]:
        """Each schedule's cost on the same fresh days, and its difference from the cheapest."""
        is_alone = bool(self._difference(schedules))
        summed = self._summed(schedules, is_alone, described=False)
        if summed is not None:
            return summed.standings()
        intervals = CostIntervals(self.setup.pricing, len(schedules))
        streams = [self._fresh(schedule, is_alone).batches() for schedule in schedules]
        for batches in self._in_time(zip(*streams, strict=True)):
            intervals.add(batches)
        costs = intervals.costs()
        best = int(np.argmin([cost.mean for cost in costs]))
        return [Standing(*pair) for pair in zip(costs, intervals.differences(best), strict=True)]

    def mean_finish(self, schedule: Schedule) -> float | None:
        """When the last patient leaves, on average over the fresh days. None if the backend does not say."""
        is_alone = bool(self._difference([schedule]))
        if is_alone and self.setup.backend is not None and self.setup.backend.get("exact"):
            return None
        finishes = RunningMean()
        for batch in self._in_time(self._fresh(schedule, is_alone).batches()):
            if batch.measures.finish is None:
                return None
            finishes.add(batch.measures.finish)
        return finishes.interval().mean

    def difference_from_ours(self, schedule: Schedule) -> str | None:
        """How a stranger's backend differs from the built-in ones on the fresh days, if it does."""
        backend = self.setup.strangers_backend
        if backend is None:
            return None
        lengths = np.array(schedule.lengths, dtype=float)
        return difference(backend, self._fresh_scenario(schedule), lengths, self.deadline)

    def on_search_days(self, schedule: Schedule) -> Score:
        """The totals on the first batch of the search's days, for a cost that needs only the means."""
        setup = self.setup
        days = range(first_search_days(setup))
        scenario = setup.scenario(setup.population.layout_of(schedule), "means", setup.search_days, days)
        engine = Engine(simulating_backend(setup, scenario), scenario)
        return self.from_search(schedule, engine.measure(np.array([schedule.lengths], dtype=float)))

    def from_search(self, schedule: Schedule, measures: Measures) -> Score:
        """The totals as a search sees them. It takes its days for the truth, so the half-widths are 0."""
        cost = float(self.setup.pricing.expected(measures)[0])
        totals = {name: Interval(float(total.mean()), 0.0) for name, total in totals_of(measures).items()}
        return Score(schedule, estimate_of("searched", Interval(cost, 0.0), totals))

    def from_days(
        self,
        schedule: Schedule,
        days: Days,
        measures: Measures,
        *,
        priced: Measures,
        repeats: int,
        method: str,
    ) -> Score:
        """The whole score, on days that the caller has chosen and measured. It keeps each day's cost.

        Args:
            schedule: The schedule to name the score by.
            days: The days, with a row for each place in the schedule.
            measures: One candidate's on those days, in the detail "patients".
            priced: The same measures as the cost model is to see them.
            repeats: How many times the columns go through the same days. Each day's repeats are averaged.
            method: What the estimate says of where its days came from.
        """
        sample = CostSample.of(self.setup.pricing, priced, repeats)
        totals = {}
        for name, total in totals_of(measures).items():
            daily = total.reshape(repeats, -1).mean(axis=0)
            totals[name] = RunningMean().add(daily).interval()
        estimate = estimate_of(method, sample.interval(), totals)
        return Score(schedule, estimate, experience_of_waits(measures, days, self.setup.problem), sample)

    def _on_fresh_days(self, schedule: Schedule, is_alone: bool, in_place_of_exact: bool) -> Score:
        summed = self._summed([schedule], is_alone, described=True)
        if summed is None:
            score, days = self._day_by_day(self._fresh(schedule, is_alone, described=True), schedule)
        else:
            experience = summed.experience()
            if needs_times(self.setup.problem):
                experience = FreshDays.of(self.setup, schedule).with_timed_figures(experience)
            score = Score(schedule, summed.estimate(), experience)
            days = summed.days
        wanted = self.setup.settings.fresh_days
        if days == wanted and not in_place_of_exact:
            return score
        instead = ", in place of its exact costs" if in_place_of_exact else ""
        warning = Message(
            "To keep to ",
            Setting("time_limit"),
            f", the schedule was scored on {days:,} of the {wanted:,} fresh "
            f"days{instead}. Its intervals say how accurate that is.",
        )
        return replace(score, warnings=(*score.warnings, warning), cut_short=True)

    def _difference(self, schedules: Sequence[Schedule]) -> str | None:
        """For a stranger's backend that needs another's figures: how the two differ, if they do."""
        backend = self.setup.strangers_backend
        if backend is None:
            return None
        for schedule in schedules:
            if obstacle(backend, self._fresh_scenario(schedule)):
                found = self.difference_from_ours(schedule)
                if found:
                    return found
        return None

    def _fresh_scenario(self, schedule: Schedule) -> Scenario:
        return self.setup.fresh_scenario(self.setup.population.layout_of(schedule), "patients")

    def _fresh(self, schedule: Schedule, is_alone: bool, described: bool = False) -> FreshDays:
        """With `is_alone`, as under any model, no other backend may stand in for the run's own."""
        if is_alone or self.setup.model is not None:
            return OwnDays(self.setup, schedule)
        return FreshDays.of(self.setup, schedule, described)

    def _summed(self, schedules: Sequence[Schedule], is_alone: bool, described: bool) -> SummedScore | None:
        """Their score from a backend's sums, if those can be had."""
        if is_alone or self.setup.model is not None:
            return None
        summed = SummedDays.of(self.setup, schedules, described)
        if summed is None:
            return None
        score = SummedScore(summed)
        for days, sums in self._in_time(summed.batches()):
            score.add(days, sums)
        return score

    def _day_by_day(self, fresh: FreshDays, schedule: Schedule) -> tuple[Score, int]:
        """The score from each day's figures, which any cost can price, and how many days it rests on."""
        days = 0
        costs = CostIntervals(self.setup.pricing, 1)
        means: dict[str, RunningMean] = defaultdict(RunningMean)
        for batch in self._in_time(fresh.batches()):
            days += batch.days
            costs.add([batch])
            for name, total in totals_of(batch.measures).items():
                means[name].add(total[0])
        totals = {name: mean.interval() for name, mean in means.items()}
        estimate = estimate_of("simulated", costs.costs()[0], totals)
        return Score(schedule, estimate, fresh.experience(), warnings=tuple(costs.cautions())), days

    def _in_time(self, batches: Iterable[T]) -> Iterator[T]:
        """The batches, until the next would end too late."""
        begun = now()
        for batch in batches:
            yield batch
            ended = now()
            took = ended - begun
            if ended + took > self.deadline:
                return
            begun = ended


def first_search_days(setup: Setup) -> int:
    """As many of the search's days as fit in one batch with every wait. An interval takes at least two."""
    return max(2, min(setup.settings.replications, batch_days(setup.problem, "patients")))
