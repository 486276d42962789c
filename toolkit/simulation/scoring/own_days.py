"""The fresh days of a model, or of a backend that simulates another day. No figure comes from elsewhere."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from toolkit.model.measures import Detail, Measures, totals_of, with_parts
from toolkit.model.schedule import Schedule
from toolkit.plugin_host.backends.choice import obstacle
from toolkit.plugin_host.plugin import Plugin
from toolkit.results.estimate import Experience
from toolkit.simulation.scoring.batch_sizes import batch_days
from toolkit.simulation.scoring.experience import experience_of_waits
from toolkit.simulation.scoring.fresh_days import FreshDays, Measured
from toolkit.simulation.setup import Setup

#: A backend that gives only means measures the days in at least so many groups, whose spread gives the
#: intervals (the method of batch means).
GROUPS = 50


class OwnDays(FreshDays):
    """The host draws each batch, and the run's backend measures it in what detail it has."""

    def __init__(self, setup: Setup, schedule: Schedule) -> None:
        super().__init__(setup, schedule, described=False, after_exact=False)
        assert setup.backend is not None
        self._backend: Plugin = setup.backend

    def batches(self) -> Iterator[Measured]:
        for needs in (self._daily_detail, "patients"):
            if self._gives(needs):
                step = batch_days(self._setup.problem, "patients")
                for days in self._spans(step, first_step=step):
                    yield Measured(self._measure(self._backend, self._scenario(needs, days)))
                return
        yield from self._groups()

    def experience(self, deadline: float = math.inf) -> Experience | None:
        """It is None without each patient's wait."""
        if not self._gives("patients"):
            return None
        scenario = self._first_batch()
        measures = self._measure(self._backend, scenario)
        return experience_of_waits(measures, scenario.days, scenario.problem, is_modelled=True)

    def _gives(self, needs: Detail) -> bool:
        return not obstacle(self._backend, self._scenario(needs, range(self.count)))

    def _groups(self) -> Iterator[Measured]:
        """An interval takes two values, so the first two groups come together."""
        groups = max(GROUPS, math.ceil(self.count / batch_days(self._setup.problem, "means")))
        edges = np.linspace(0, self.count, min(groups, self.count) + 1).round().astype(int).tolist()
        spans = [range(start, stop) for start, stop in pairwise(edges)]
        for together in (spans[:2], *([span] for span in spans[2:])):
            means = [self._measure(self._backend, self._scenario("means", span)) for span in together]
            yield Measured(_as_columns(means), grouped_days=sum(map(len, together)))


def _as_columns(means: list[Measures]) -> Measures:
    by_group = [totals_of(each) for each in means]
    columns = {name: np.column_stack([totals[name] for totals in by_group]) for name in by_group[0]}
    return with_parts(means[0], columns)
