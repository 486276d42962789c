"""A day's expected cost as prices on its lengths and its backlogs."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from toolkit.plugin import Flags, Floats, Integers, Objective, ServiceTime
from toolkit_plugins.backends.exact.attendance import chance_of_later_patients, work_ahead_in_block
from toolkit_plugins.backends.exact.spacing import profile, real_lateness, why_no_lattice

#: The features of a day that the bounds allow for.
COVERED = frozenset({"pace", "turnover", "doctor_lateness", "starts_past_end"})
#: The lattice must span the time from the end to the last start. That may be this many mean visits.
MOST_VISITS_PAST_END = 1000
#: Beyond this many different paces, neighbouring ones share their work's distribution.
MOST_PACES = 256
#: They are then rounded to powers of this.
PACE_RATIO = 1.0002


class Booking(NamedTuple):
    """All that decides one patient's work. A doctor's lateness is one too, since it takes their time."""

    service: ServiceTime
    no_show: float
    #: The true factor on the service time lies between these two.
    least_pace: float
    most_pace: float
    #: The minutes of the service time that the pace does not change.
    turnover: float = 0.0

    def paced(self, minutes: Floats, pace: float) -> Floats:
        return np.maximum((minutes - self.turnover) * pace + self.turnover, 0)


#: A block's bookings, each with how many there are of it.
Group: TypeAlias = tuple[tuple[Booking, int], ...]


@dataclass(frozen=True, eq=False)
class Spans:
    """Limits on the times: times[second] - times[first] >= least, for each entry."""

    first: Integers
    second: Integers
    least: Floats

    def where(self, chosen: Flags | Integers) -> "Spans":
        return Spans(self.first[chosen], self.second[chosen], self.least[chosen])

    def slack(self, lengths: Floats) -> Floats:
        """By how many minutes these lengths keep each limit."""
        times = np.append(0, np.cumsum(lengths))
        return np.asarray(times[self.second] - times[self.first] - self.least)

    def by_block(self, amounts: Floats, blocks: int) -> Floats:
        """The slope of (amounts · slack) in each length."""
        steps = np.bincount(self.first, amounts, blocks + 1) - np.bincount(self.second, amounts, blocks + 1)
        return np.cumsum(steps[:-1], dtype=float)


def obstacle(objective: Objective) -> str | None:
    """Why a day with a convex cost has no bounds, if it has none."""
    unknown = objective.problem.features - COVERED
    if unknown:
        return f"the bounds do not cover a day with {' and '.join(sorted(unknown))}"
    if _past_end(objective) > MOST_VISITS_PAST_END * min(service.mean for service in objective.services):
        return f"problem.last_start is over {MOST_VISITS_PAST_END:,} visits after the end"
    for service in filter(None, (*objective.services, objective.doctor_lateness)):
        reason = why_no_lattice(service)
        if reason is not None:
            return reason
    return None


def _past_end(objective: Objective) -> float:
    """How long after the end a block may start."""
    if objective.problem.end is None:
        return 0.0
    return max(objective.timetable.latest - objective.problem.end, 0.0)


class LinearDay:
    """With backlog[p] the work that is left when block p ends, the expected cost is

        constant + length_prices · lengths + backlog_prices · E[backlog].

    That is because block p's idle time is length[p] - work[p] + backlog[p] - backlog[p - 1], its backlog
    delays everyone in the next block, and the last backlog is the overtime. No price is negative.

    A doctor's lateness is part of the first block's work. With that, or with starts past the end, the sum
    may be above the cost by up to `overcharge`.
    """

    def __init__(self, objective: Objective) -> None:
        weights = objective.weights
        assert weights is not None
        self._objective = objective
        problem = objective.problem
        layout = objective.layout
        self.blocks = layout.blocks
        self.grid = problem.grid
        self.end = problem.end
        #: By how much the last length may be below 0.
        self.past_end = _past_end(objective)
        #: A fixed end may move later if the last block gets as much more work. That changes no backlog. This
        #: much puts it on the grid, and after every start.
        self.overhang = self.past_end
        if self.grid and self.end is not None:
            self.overhang = max(self.past_end, round(-self.end / self.grid, 9) % 1 * self.grid)
        #: The doctor's, unless it is always 0.
        self.lateness = real_lateness(objective.doctor_lateness)
        self._types = np.array(layout.kinds)
        self._paces = problem.paces(len(self._types))
        shows = 1 - np.array(objective.no_shows, dtype=float)[self._types]
        means = np.array([service.mean for service in objective.services])
        work = shows * problem.paced(means[self._types], self._paces)
        #: Each block's mean work.
        self.work: Floats = np.add.reduceat(work, layout.first_of)

        counted = np.ones(self.blocks)
        if problem.idle_until == "last_patient":  # Idle time then counts only if anyone comes later.
            counted = chance_of_later_patients(layout, shows)
        self.length_prices: Floats = weights.idle * counted
        wait_prices = shows * (weights.waiting if objective.wait_prices is None else objective.wait_prices)
        delays = np.append(np.add.reduceat(wait_prices, layout.first_of)[1:], weights.overtime)
        self.backlog_prices: Floats = delays - np.diff(self.length_prices, append=0)

        ahead_in_block = work_ahead_in_block(layout, work)
        if self.lateness is not None:
            self.work[0] += self.lateness.mean
            ahead_in_block[: layout.patients[0]] += self.lateness.mean
        #: The part of the cost that no schedule changes: the waits inside blocks, less the revenue.
        self.unavoidable = float(wait_prices @ ahead_in_block - weights.revenue * shows.sum())
        self.constant = self.unavoidable - float(self.length_prices @ self.work)

        # The backlog keeps the doctor for an empty last block, though that causes no overtime or idle time.
        last_is_empty = float(np.prod(1 - shows[layout.first_of[-1] :]))
        #: The most by which the sum is above the cost of any schedule.
        self.overcharge = last_is_empty * self.past_end * float(weights.overtime + self.length_prices[-1])
        # Nor has a late doctor any overtime on a day when nobody comes.
        if self.lateness is not None and profile(self.lateness).reach > (self.end or 0):
            self.overcharge += float(np.prod(1 - shows)) * self.lateness.mean * weights.overtime

    @cached_property
    def groups(self) -> tuple[list[Group], Integers]:
        """The different blocks that there are, and each block's place in that list."""
        groups, places = self._groups_of_patients()
        if self.lateness is not None:
            groups.append((*groups[places[0]], (Booking(self.lateness, 0.0, 1.0, 1.0), 1)))
            places[0] = len(groups) - 1
        return groups, places

    def _groups_of_patients(self) -> tuple[list[Group], Integers]:
        bookings, codes = self._bookings()
        layout = self._objective.layout
        if len(bookings) == 1:
            sizes, places = np.unique(layout.patients, return_inverse=True)
            return [((bookings[0], size),) for size in sizes.tolist()], places
        listed = codes.tolist()
        known: dict[tuple[int, ...], int] = {}
        found = []
        for first, size in zip(layout.first_of.tolist(), layout.patients, strict=True):
            members = tuple(sorted(listed[first : first + size]))
            found.append(known.setdefault(members, len(known)))
        groups = []
        for members in known:
            groups.append(tuple((bookings[code], count) for code, count in Counter(members).items()))
        return groups, np.array(found)

    @cached_property
    def bookings(self) -> list[Booking]:
        """The different bookings that there are."""
        groups, _ = self.groups
        return list(dict.fromkeys(booking for group in groups for booking, _ in group))

    @cached_property
    def limits(self) -> Spans:
        """All that limits the times, but for the grid: their order, a fixed end and the booking rules."""
        timetable = self._objective.timetable
        blocks = np.arange(self.blocks)
        parts = [(blocks, blocks + 1, np.append(np.zeros(self.blocks - 1), -self.past_end))]
        if self.end is not None:
            last = self.blocks
            least = [self.end, -self.end, self.end - timetable.latest]
            parts.append((np.array([0, last, last - 1]), np.array([last, 0, last]), np.array(least)))
        if timetable.limits is not None:
            parts.append(timetable.limits.differences)
        return Spans(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def levels(self, lengths: Floats, level: float) -> Integers:
        """The lengths, with the overhang, in whole multiples of `level` minutes."""
        times = np.cumsum(lengths)
        times[-1] += self.overhang
        return np.diff(np.round(times / level), prepend=0).clip(0).astype(int)

    def _bookings(self) -> tuple[list[Booking], Integers]:
        """The different bookings, and each patient's place in that list."""
        least, ranks = np.unique(self._paces, return_inverse=True)
        most = least
        if len(least) > MOST_PACES:
            powers, ranks = np.unique(np.log(self._paces) // np.log(PACE_RATIO), return_inverse=True)
            least = PACE_RATIO**powers
            most = PACE_RATIO * least
        pairs, codes = np.unique(self._types * len(least) + ranks, return_inverse=True)
        turnover = self._objective.problem.turnover
        bookings = []
        for pair in pairs.tolist():
            patient_type, rank = divmod(pair, len(least))
            service = self._objective.services[patient_type]
            no_show = self._objective.no_shows[patient_type]
            bookings.append(Booking(service, no_show, float(least[rank]), float(most[rank]), turnover))
        return bookings, codes
