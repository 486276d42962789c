"""The many searches of one template, which share a time limit."""

import math
from dataclasses import replace

from toolkit._util import check
from toolkit._util.deadline import now
from toolkit._util.errors import InputError
from toolkit.model.problem import Problem, with_number
from toolkit.model.schedule import Schedule
from toolkit.plugin_host import defaults
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import INTERRUPTED
from toolkit.search.budget import Progress
from toolkit.search.supervisor import Supervisor
from toolkit.simulation.setup import Setup

ROUGH_DAYS = 2048


class Searches:
    def __init__(self, time_limit: float | None, progress: Progress | None = None) -> None:
        self._deadline, self._progress = now() + (time_limit or math.inf), progress
        self.evaluations, self.seconds = 0, 0.0
        #: Whether the time limit has cut one short, or left one out.
        self.out_of_time = False

    def run(self, setup: Setup, strategy: object) -> Schedule:
        left = max(self._deadline - now(), check.SMALLEST) if self._deadline < math.inf else None
        supervisor = Supervisor(setup.replace(time_limit=left), resolve("strategy", strategy), self._report)
        schedule, search = supervisor.run()
        if supervisor.stopped == INTERRUPTED:
            raise KeyboardInterrupt
        self.evaluations, self.seconds = self.evaluations + search.evaluations, self.seconds + search.seconds
        self.out_of_time |= supervisor.stopped is not None
        return schedule

    def attempt(self, setup: Setup, strategy: object) -> Schedule | None:
        """None if the time is up, or if the strategy does not apply to the day."""
        if now() > self._deadline:
            self.out_of_time = True
            return None
        try:
            return self.run(setup, strategy)
        except InputError:
            return None

    def _report(self, evaluations: int, cost: float) -> None:
        if self._progress:
            self._progress(self.evaluations + evaluations, math.inf)  # Costs at many prices do not compare.


def quick(strategy: object = defaults.STRATEGY) -> Plugin:
    plugin = resolve("strategy", strategy)
    version = plugin.get("quick_version")
    return plugin if version is None else replace(plugin, instance=version)


def rough(setup: Setup) -> Setup:
    """On the first of the search's days, for a schedule that is only a step on the way or a comparison."""
    return setup.replace(replications=min(setup.settings.replications, ROUGH_DAYS))


def day_of(problem: Problem, schedule: Schedule) -> Problem:
    """The problem for the schedule's own patients, in its own order."""
    day = with_number(problem, sum(schedule.patients))
    return replace(day, sequence=schedule.sequence)
