"""A backend. Only `load` is required, and it returns an object with a method `measure`."""

from dataclasses import dataclass

import numpy as np

from toolkit.plugin import BackendBase, EvaluatorBase, Floats, Measures, Scenario, Timetable


@dataclass(frozen=True)
class RunningMax(BackendBase):
    """The day in booked order without a loop over patients: idle time so far is a running maximum."""

    details = ("means", "days")

    def load(self, scenario: Scenario) -> "LoadedDays":
        return LoadedDays(scenario)


class LoadedDays(EvaluatorBase):
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._days = scenario.days
        self._work_before = np.cumsum(self._days.service, axis=0) - self._days.service
        self._work = self._days.service.sum(axis=0)

    def measure(self, lengths: Floats) -> Measures:
        # One candidate at a time keeps the memory to that of the days.
        waiting, idle, overtime, finish = np.stack([self._totals(candidate) for candidate in lengths], axis=1)
        nobody = np.zeros(waiting.shape)
        daily = Measures(waiting, idle, overtime, nobody, nobody + self._days.seen, finish)
        return daily.means() if self._scenario.needs == "means" else daily

    def _totals(self, lengths: Floats) -> Floats:
        """One schedule's waiting, idle time, overtime and finish on each day, as (4, days)."""
        came = self._days.came
        end = lengths.sum()
        appointments = Timetable.starts(lengths)[self._scenario.layout.block_of, None]
        # How long the doctor must have been idle for a patient to be seen on time.
        slack = np.where(came, appointments - self._work_before, 0)
        idle_so_far = np.maximum.accumulate(np.maximum(slack, 0), axis=0)
        waiting = ((idle_so_far - slack) * came).sum(axis=0)
        idle = idle_so_far[-1]
        finish = self._work + idle
        if self._scenario.problem.idle_until == "day_end":
            idle = idle + np.maximum(end - finish, 0)
        return np.array([waiting, idle, np.maximum(finish - end, 0), finish])
