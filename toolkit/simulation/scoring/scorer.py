"""The one place where a schedule's measures become its score."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.deadline import OutOfTime, now, until
from toolkit._util.messages import Message, Setting
from toolkit.model.days import Days
from toolkit.model.measures import TOTALS, Measures, with_parts
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.engine import Engine
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Estimate, Interval
from toolkit.simulation.scoring.batch_sizes import batch_days
from toolkit.simulation.scoring.cost_intervals import CostIntervals
from toolkit.simulation.scoring.cost_sample import CostSample
from toolkit.simulation.scoring.experience import experience_of_waits
from toolkit.simulation.scoring.fresh_days import Batch, FreshDays, simulating_backend
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.scoring.score import Score, Standing
from toolkit.simulation.setup import Setup


@dataclass(frozen=True, eq=False)
class Scorer:
    """It scores schedules under one run's settings."""

    setup: Setup
    #: No batch of fresh days is begun that would end after this, apart from the first.
    deadline: float = math.inf

    def final(self, schedule: Schedule, exact_backend: Plugin | None) -> Score:
        """The score that users are shown: an exact backend's if there is one, and else the fresh days'."""
        if exact_backend is not None:
            with suppress(OutOfTime):
                with until(self.deadline):
                    score = self.exact(schedule, exact_backend)
                fresh = FreshDays.of(self.setup, schedule, described=True, after_exact=True)
                return replace(score, described=fresh.experience())
        return self._on_fresh_days(schedule, in_place_of_exact=exact_backend is not None)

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
        for name in TOTALS:
            value = getattr(values, name)
            error = getattr(errors, name)
            totals[name] = Interval(float(value[0]), float(error[0]))
            raised = with_parts(values, {name: value + error})
            change = abs(float(pricing.expected(raised)[0]) - cost)
            if math.isfinite(change):
                cost_error += change
        return Score(schedule, Estimate("exact", Interval(cost, cost_error), **totals))

    def compare(self, schedules: Sequence[Schedule]) -> list[Standing]:
        """Each schedule's cost on the same fresh days, and its difference from the cheapest."""
        intervals = CostIntervals(self.setup.pricing, len(schedules))
        for batches in self._in_time([FreshDays.of(self.setup, schedule) for schedule in schedules]):
            intervals.add(batches)
        costs = intervals.costs()
        best = int(np.argmin([cost.mean for cost in costs]))
        return [Standing(*pair) for pair in zip(costs, intervals.differences(best), strict=True)]

    def mean_finish(self, schedule: Schedule) -> float:
        """When the last patient leaves, on average over the fresh days."""
        finishes = RunningMean()
        for (batch,) in self._in_time([FreshDays.of(self.setup, schedule)]):
            finishes.add(np.asarray(batch.measures.finish))
        return finishes.interval().mean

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
        totals = {name: Interval(float(getattr(measures, name).mean()), 0.0) for name in TOTALS}
        return Score(schedule, Estimate("searched", Interval(cost, 0.0), **totals))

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
        for name in TOTALS:
            daily = getattr(measures, name).reshape(repeats, -1).mean(axis=0)
            totals[name] = RunningMean().add(daily).interval()
        estimate = Estimate(method, sample.interval(), **totals)
        return Score(schedule, estimate, experience_of_waits(measures, days), sample)

    def _on_fresh_days(self, schedule: Schedule, in_place_of_exact: bool) -> Score:
        fresh = FreshDays.of(self.setup, schedule, described=True)
        costs = CostIntervals(self.setup.pricing, 1)
        means = {name: RunningMean() for name in TOTALS}
        for (batch,) in self._in_time([fresh]):
            costs.add([batch])
            for name, mean in means.items():
                mean.add(getattr(batch.measures, name)[0])
        totals = {name: mean.interval() for name, mean in means.items()}
        estimate = Estimate("simulated", costs.costs()[0], **totals)

        warnings = costs.cautions()
        cut_short = in_place_of_exact or costs.days < fresh.count
        if cut_short:
            instead = ", in place of its exact costs" if in_place_of_exact else ""
            warnings.append(
                Message(
                    "To keep to ",
                    Setting("time_limit"),
                    f", the schedule was scored on {costs.days:,} of the {fresh.count:,} fresh "
                    f"days{instead}. Its intervals say how accurate that is.",
                )
            )
        return Score(schedule, estimate, fresh.experience(), warnings=tuple(warnings), cut_short=cut_short)

    def _in_time(self, streams: Sequence[FreshDays]) -> Iterator[tuple[Batch, ...]]:
        """The same days for each schedule, until the next batch would end too late."""
        begun = now()
        for batches in zip(*(stream.batches() for stream in streams), strict=True):
            yield batches
            ended = now()
            took = ended - begun
            if ended + took > self.deadline:
                return
            begun = ended


def first_search_days(setup: Setup) -> int:
    """As many of the search's days as fit in one batch with every wait. An interval takes at least two."""
    return max(2, min(setup.settings.replications, batch_days(setup.problem, "patients")))
