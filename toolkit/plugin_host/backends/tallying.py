"""A backend's own tallier, behind the boundary."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import TOTALS
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.tallies import DayTallies, TallyPlan, WaitTallies
from toolkit.plugin_host.backends.checks import checked_measures
from toolkit.plugin_host.backends.contest import Call, by_the_fastest, note_use
from toolkit.plugin_host.plugin import Plugin


class CheckedTallier:
    """All that it returns is checked."""

    def __init__(self, backend: Plugin, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._backend = backend
        self._tallier = backend.call("tallier", scenario, lengths.copy(), plan)
        self._histograms = (len(scenario.layout.kinds) + 1, plan.bins, 3)

    def days(self, start: int, stop: int) -> DayTallies:
        found = self._backend.run(lambda: self._tallier.days(start, stop))
        if not isinstance(found, DayTallies):
            raise self._backend.fault(f"returned {type(found).__name__}, not toolkit.DayTallies.")
        shapes: dict[str, tuple[int, ...]] = dict.fromkeys((*TOTALS, "finish"), (1, stop - start))
        checked_measures(self._backend, found.measures, shapes)
        return found

    def waits(self) -> WaitTallies:
        found = self._backend.run(lambda: self._tallier.waits())
        if not isinstance(found, WaitTallies) or found.histograms.shape != self._histograms:
            raise self._backend.fault(
                f"returned no toolkit.WaitTallies with histograms of {self._histograms}."
            )
        return found


class FastestTallier:
    """Under `auto`. After the days of the histograms, each batch stands alone, so a device may take it."""

    def __init__(self, backend: Plugin, scenario: Scenario, lengths: Floats, plan: TallyPlan) -> None:
        self._backend = backend
        self._scenario = scenario
        self._lengths = lengths
        self._plan = plan
        self._first = CheckedTallier(backend, scenario, lengths, plan)
        #: What the later batches add to `waited` and `came`.
        self._later = np.zeros((2, len(scenario.layout.kinds)))

    def days(self, start: int, stop: int) -> DayTallies:
        if start < self._plan.histogram_days:
            return self._first.days(start, stop)
        scenario = self._scenario
        without_histograms = replace(self._plan, histogram_days=0, bins=2)

        def tallied(backend: Plugin) -> tuple[DayTallies, WaitTallies]:
            tallier = CheckedTallier(backend, scenario, self._lengths, without_histograms)
            return tallier.days(start, stop), tallier.waits()

        size = len(scenario.layout.kinds) * (stop - start)
        following = (scenario.day_count - stop) / (stop - start)
        kind = ("tallier", scenario.problem.in_booked_order)
        call = Call(self._backend, scenario, "tallier", kind, size, tallied, following)
        (found, waits), backend = by_the_fastest(call)
        note_use(backend, self._backend)
        self._later += (waits.waited, waits.came)
        return found

    def waits(self) -> WaitTallies:
        first = self._first.waits()
        return WaitTallies(first.waited + self._later[0], first.came + self._later[1], first.histograms)
