"""From a backend's sums, batch by batch, to intervals and to what the day is like."""

import numpy as np

from toolkit.model.measures import TOTALS
from toolkit.plugin_api.sums import Sums
from toolkit.results.estimate import Estimate, Experience, Interval, estimate_of
from toolkit.simulation.scoring.experience import utilisation, waits_from_sums
from toolkit.simulation.scoring.running_mean import RunningMean
from toolkit.simulation.scoring.score import Standing
from toolkit.simulation.scoring.summed import SummedDays

#: The rows of `Sums.moments`.
QUANTITIES = ("cost", *TOTALS)
IDLE, WALK_IN_WAITING, SEEN = map(QUANTITIES.index, ("idle", "walk_in_waiting", "seen"))


class SummedScore:
    """The score of the schedules of a `SummedDays`, on the batches that were added."""

    def __init__(self, summed: SummedDays) -> None:
        self._summed = summed
        #: How many days were added.
        self.days = 0
        self._means = [[RunningMean() for _ in QUANTITIES] for _ in summed.ends]
        self._differences = {pair: RunningMean() for pair in summed.pairs}
        #: The batches behind the experience, each with its number of days.
        self._described: list[tuple[int, Sums]] = []

    def add(self, days: int, sums: Sums) -> None:
        for means, moments in zip(self._means, sums.moments.tolist(), strict=True):
            for running, (mean, squares) in zip(means, moments, strict=True):
                running.join(days, mean, squares)
        for running, (mean, squares) in zip(self._differences.values(), sums.differences, strict=True):
            running.join(days, float(mean), float(squares))
        # Days that the host draws are described by their first batch alone, whatever the backend.
        if not self.days or self._summed.setup.draws_by_counter:
            self._described.append((days, sums))
        self.days += days

    def estimate(self) -> Estimate:
        """The first schedule's."""
        cost, *totals = (mean.interval() for mean in self._means[0])
        return estimate_of("simulated", cost, dict(zip(TOTALS, totals, strict=True)))

    def standings(self) -> list[Standing]:
        costs = [means[0].interval() for means in self._means]
        best = int(np.argmin([cost.mean for cost in costs]))
        return [Standing(cost, self._difference(number, best)) for number, cost in enumerate(costs)]

    def experience(self) -> Experience:
        """The first schedule's."""
        batches = self._described
        days = sum(count for count, _ in batches)
        totals = np.sum([count * sums.moments[0, :, 0] for count, sums in batches], axis=0).tolist()
        waited = np.sum([sums.waited[0] for _, sums in batches], axis=0)
        came = np.sum([sums.came for _, sums in batches], axis=0)
        long_waits, long_walk_in_waits, late_days = np.sum([sums.counts[0] for _, sums in batches], axis=0)
        *p90_waits, booked_p90, walk_in_p90, median_finish, p90_finish = self._percentiles()

        booked = float(came.sum())
        walked_in = round(totals[SEEN] - booked)
        walk_ins = None
        setup = self._summed.setup
        if walked_in or (setup.problem.expected_walk_ins and setup.draws_by_counter):
            walk_ins = waits_from_sums(
                walked_in, days, totals[WALK_IN_WAITING], walk_in_p90, long_walk_in_waits
            )
        return Experience(
            days=days,
            booked=waits_from_sums(booked, days, float(waited.sum()), booked_p90, long_waits),
            walk_ins=walk_ins,
            mean_waits=tuple((waited / np.maximum(came, 1)).tolist()),
            p90_waits=tuple(p90_waits),
            overtime_chance=float(late_days) / days,
            median_finish=median_finish,
            p90_finish=p90_finish,
            utilisation=utilisation(sum(sums.work for _, sums in batches), totals[IDLE]),
        )

    def _difference(self, one: int, other: int) -> Interval:
        if one == other:
            return Interval(0.0, 0.0)
        if one < other:
            return self._differences[one, other].interval()
        opposite = self._differences[other, one].interval()
        return Interval(0.0 - opposite.mean, opposite.half_width)

    def _percentiles(self) -> list[float]:
        _, first = self._described[0]
        assert first.percentiles is not None
        found: list[float] = first.percentiles[0].tolist()
        if self._summed.setup.draws_by_counter:  # A histogram's single precision has only so many digits.
            found[:-2] = [float(f"{value:.6g}") for value in found[:-2]]
        return found
