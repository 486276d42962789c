"""The people of a day: how long they take, whether they come, and when."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from toolkit._util.errors import InputError
from toolkit.model.problem import Problem
from toolkit.model.rules.clashes import feasible_order
from toolkit.model.schedule import Layout, Schedule
from toolkit.plugin_host.random_time import RandomTime, ServiceTime


class Population:
    """A problem's distributions, resolved. A problem without types has the one type 0."""

    def __init__(self, problem: Problem, distribution: object) -> None:
        #: For walk-ins, and for every type without a service time of its own.
        self.service = ServiceTime(distribution)
        self.lateness = None if problem.lateness is None else RandomTime(problem.lateness, "problem.lateness")
        types = problem.types or ()
        self.names = tuple(kind.name for kind in types)
        self.services = tuple(
            self.service
            if kind.service is None
            else ServiceTime(kind.service, f"problem.types[{index}].service")
            for index, kind in enumerate(types)
        ) or (self.service,)
        #: By type. None stands for punctual patients.
        self.latenesses = tuple(
            self.lateness
            if kind.lateness is None
            else RandomTime(kind.lateness, f"problem.types[{index}].lateness")
            for index, kind in enumerate(types)
        ) or (self.lateness,)
        self._layouts: dict[int, tuple[Problem, Layout]] = {}
        rates = tuple(problem.no_show if kind.no_show is None else kind.no_show for kind in types)
        self.no_shows = rates or (problem.no_show,)

    def layout(self, problem: Problem) -> Layout:
        """The problem's own blocks. Without a sequence, the type with the smallest variance comes first,
        as far as the booking rules allow."""
        if problem.types is None:
            kinds = [0] * problem.patients
        elif problem.sequence is not None:
            kinds = [self.names.index(name) for name in problem.sequence]
        else:
            order = sorted(range(len(self.names)), key=lambda kind: self.services[kind].sd)
            kinds = [kind for kind in order for _ in range(problem.types[kind].count)]
            if problem.has_rules:
                if id(problem) not in self._layouts:  # Finding an order may take a while.
                    found = feasible_order(problem, Layout(problem.block_sizes, tuple(kinds)))
                    self._layouts = {id(problem): (problem, found)}
                return self._layouts[id(problem)][1]
        return Layout(problem.block_sizes, tuple(kinds))

    def layout_of(self, schedule: Schedule) -> Layout:
        if not self.names:
            return Layout(schedule.patients, (0,) * sum(schedule.patients))
        if schedule.sequence is None or not set(schedule.sequence) <= set(self.names):
            raise InputError(f"The schedule needs a sequence of the types {', '.join(self.names)}.")
        return Layout(schedule.patients, tuple(map(self.names.index, schedule.sequence)))

    def sequence(self, layout: Layout) -> tuple[str, ...] | None:
        return tuple(self.names[kind] for kind in layout.kinds) if self.names else None

    def pooled(self, layout: Layout) -> tuple[float, float]:
        """The mean and standard deviation of the service time of a patient picked at random."""
        counts = Counter(layout.kinds)
        shares = np.array(list(counts.values())) / len(layout.kinds)
        means, sds = np.array([(self.services[kind].mean, self.services[kind].sd) for kind in counts]).T
        mean = float(shares @ means)
        return mean, math.sqrt(shares @ (sds**2 + (means - mean) ** 2))

    def expected_work(self, problem: Problem, layout: Layout) -> float:
        each = [(1 - rate) * service.mean for rate, service in zip(self.no_shows, self.services, strict=True)]
        booked = float(np.take(each, layout.kinds) @ problem.paces(len(layout.kinds)))
        return booked + problem.expected_walk_ins * self.service.mean

    def described(self, problem: Problem) -> Problem:
        """The problem with each distribution as a plain dictionary, fit to be saved."""
        types = [
            replace(
                kind,
                service=None if kind.service is None else service.plugin.describe(),
                lateness=None if kind.lateness is None or late is None else late.plugin.describe(),
            )
            for kind, service, late in zip(problem.types or (), self.services, self.latenesses, strict=False)
        ]
        lateness = None if self.lateness is None else self.lateness.plugin.describe()
        return replace(problem, lateness=lateness, types=types or None)
