"""All that a backend is told."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.counter import Counter
from toolkit.model.days import Days
from toolkit.model.measures import Detail
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout

if TYPE_CHECKING:
    from toolkit.plugin_host.random_time import RandomTime, ServiceTime

#: Days are drawn this many at a time, so pieces that are multiples of it waste no draws.
DAY_TILE = 512
#: A piece of `Scenario.chunks` has about this many service times.
CHUNK_VALUES = 2**20
#: Takes a stream's name, its distribution, each person's type, and the days from one index to another.
NamedDraws: TypeAlias = Callable[[str, "RandomTime", Sequence[int], int, int], Floats]


@dataclass(frozen=True, eq=False)
class Scenario:
    """One layout of one problem, on `day_count` days that are drawn only when a backend asks for them."""

    #: The day.
    problem: Problem
    #: Its blocks, and the order of its types.
    layout: Layout
    #: The detail in which the measures are wanted.
    needs: Detail
    #: The number of days.
    day_count: int
    #: How many cores the backend may use.
    threads: int
    #: Each type's service time.
    services: tuple["ServiceTime", ...]
    #: Each type's no-show rate.
    no_shows: tuple[float, ...]
    #: The days from a first index up to a second.
    draw: Callable[[int, int], Days]
    #: The same days as a formula, from a first index on, or None if they have none.
    counter_from: Callable[[int], Counter | None] = field(repr=False)
    #: About how many schedules will be scored on these days.
    expected_schedules: int = 1
    #: True if the host wants a `tallier` of a backend that has one, and not `load`.
    tallied: bool = False
    #: True if the run simulates nothing else. A backend that is slow to start may then state a low `speed`.
    one_pass: bool = False
    #: Each stage's service time.
    stages: tuple["ServiceTime", ...] = ()
    #: How late each doctor starts, or None if they are punctual.
    doctor_lateness: "ServiceTime | None" = None
    #: (patients,): the price of a minute's wait for each, in booked order, or None if all have one price.
    #: In the details "means" and "days", the measures then need `priced_waiting`.
    wait_prices: Floats | None = None
    #: True if the host wants the times of a backend that states `gives_times`, in the detail "patients".
    timed: bool = False
    #: For a model of the day.
    draw_named: NamedDraws | None = field(default=None, repr=False)

    @property
    def features(self) -> frozenset[str]:
        """What a backend must support: the problem's features, and "wait_prices" if it must apply those."""
        if self.wait_prices is None or self.needs == "patients":
            return self.problem.features
        return self.problem.features | {"wait_prices"}

    @cached_property
    def days(self) -> Days:
        """All the days, drawn when they are first asked for."""
        return self.draw(0, self.day_count)

    @cached_property
    def counter(self) -> Counter | None:
        """Under `sampling=counter` or `packed`, what a kernel needs to draw these days. Otherwise None."""
        return self.counter_from(0)

    @property
    def most_walk_ins(self) -> int:
        """The rows that the walk-ins take in `days`, and in the measures of each wait."""
        if self.counter is not None:
            return self.counter.most_walk_ins
        return len(self.days.walk_in_service)

    def part(self, start: int, stop: int) -> "Scenario":
        """The same scenario on some of its days."""
        named = self.draw_named

        def draw_named(name: str, time: "RandomTime", kinds: Sequence[int], first: int, last: int) -> Floats:
            assert named is not None
            return named(name, time, kinds, start + first, start + last)

        part = replace(
            self,
            draw_named=draw_named,
            day_count=stop - start,
            draw=lambda first, last: self.draw(start + first, start + last),
            counter_from=lambda first: self.counter_from(start + first),
        )
        vars(part)["show_rates"] = self.show_rates  # It is the same, and slow to work out for a large day.
        return part

    def chunks(self) -> Iterator[tuple[slice, Days]]:
        """The same days in pieces, for a backend that keeps only a digest of them."""
        step = max(1, CHUNK_VALUES // (len(self.layout.kinds) * DAY_TILE)) * DAY_TILE
        for start in range(0, self.day_count, step):
            stop = min(start + step, self.day_count)
            yield slice(start, stop), self.draw(start, stop)

    @cached_property
    def show_rates(self) -> Floats:
        """Each booked patient's chance of coming."""
        return np.take(1 - np.array(self.no_shows, dtype=float), self.layout.kinds)

    @cached_property
    def mean_work(self) -> Floats:
        """Each booked patient's expected minutes with the doctor."""
        means: Floats = np.take([service.mean for service in self.services], self.layout.kinds)
        if self.problem.turnover:
            return self.show_rates * self.problem.paced(means, self.problem.paces(len(means)))
        return self.show_rates * means * self.problem.paces(len(means))
