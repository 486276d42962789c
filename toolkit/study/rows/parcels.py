"""Which rows of a study run together, and in which order."""

import threading
from collections import deque
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from toolkit.config.request import Row
from toolkit.model.declaration import Use
from toolkit.plugin_host.resolving import resolve
from toolkit.plugin_host.task_calls import task_plugin
from toolkit.simulation.days.size_limits import people_of
from toolkit.simulation.setup import people_key

#: A parcel should take about this long, so that progress shows and a kill loses little.
PARCEL_SECONDS = 2.0
#: The first parcel of a shape has one row. Each later one has at most this many times the rows that are done.
GROWTH = 16
#: A row in step holds some 100 kB while it waits.
MOST_ROWS = 1024
#: People × search days. A row with more keeps all the cores busy by itself.
SMALL_ROW = 2**21
#: The same for all the different days of one parcel. They take about 25 bytes each.
PARCEL_VALUES = 2**23


class Way(Enum):
    """How a row is run."""

    #: Its search and its score share a backend's calls with other rows.
    IN_STEP = auto()
    #: One after another, while other processes may take other rows.
    IN_TURN = auto()
    #: With the machine to itself.
    ALONE = auto()


class Taker(Enum):
    OWN_PROCESS = auto()
    WORKER = auto()


class _Entry(NamedTuple):
    #: The row's place in the study.
    number: int
    #: Rows of one shape that agree in this have the same days.
    days: int


@dataclass(eq=False)
class Shape:
    """Rows that are so alike that each should take about as long as the others."""

    way: Way
    #: People × search days, of each row.
    values: float
    waiting: deque[_Entry] = field(default_factory=deque)
    #: How many rows were timed.
    timed: int = 0
    #: The seconds for each row of the latest parcel, in the study's own process and in a worker. They are
    #: kept apart, since only the first may have a GPU.
    latest: dict[Taker, float] = field(default_factory=dict)

    def next_size(self, taker: Taker) -> int:
        if self.way is Way.ALONE or taker not in self.latest:
            return 1
        in_time = int(PARCEL_SECONDS / max(self.latest[taker], 1e-6))
        return max(1, min(in_time, GROWTH * self.timed, MOST_ROWS))


@dataclass(frozen=True, eq=False)
class Parcel:
    """Some rows of one shape."""

    shape: Shape
    taker: Taker
    entries: list[_Entry]

    @property
    def is_in_step(self) -> bool:
        return self.shape.way is Way.IN_STEP and len(self.entries) > 1

    @property
    def numbers(self) -> list[int]:
        return [entry.number for entry in self.entries]


class Parcels:
    """The rows that are still to run. Several threads may take from it.

    The shapes come in the order of their first rows. Within a shape, rows with the same days come together.
    """

    def __init__(self, rows: Sequence[Row], numbers: Iterable[int]) -> None:
        self._lock = threading.Lock()
        by_shape: dict[Hashable, list[int]] = {}
        for number in numbers:
            by_shape.setdefault(_shape_key(rows[number]), []).append(number)
        self._shapes: deque[Shape] = deque()
        for alike in by_shape.values():
            shape = Shape(_way(rows[alike[0]]), _values(rows[alike[0]]))
            for days, sharing in enumerate(with_same_days_together(rows, alike)):
                shape.waiting.extend(_Entry(number, days) for number in sharing)
            self._shapes.append(shape)
        self._timed = 0
        self._seconds = 0.0

    def take(self, taker: Taker, ways: Sequence[Way] = tuple(Way), sharing: int = 1) -> Parcel | None:
        """The next parcel that runs in one of these ways. The last rows are split among `sharing` takers."""
        with self._lock:
            shape = next((shape for shape in self._shapes if shape.way in ways), None)
            if shape is None:
                return None
            size = shape.next_size(taker)
            if len(self._shapes) == 1:
                size = min(size, -(-len(shape.waiting) // sharing))
            parcel = Parcel(shape, taker, _first_that_fit(shape, size))
            if not shape.waiting:
                self._shapes.remove(shape)
            return parcel

    def ended(self, parcel: Parcel, done: Iterable[int], seconds: float) -> None:
        """Note how long these of its rows took, and put the others back."""
        finished = set(done)
        shape = parcel.shape
        with self._lock:
            left = [entry for entry in parcel.entries if entry.number not in finished]
            if left and shape not in self._shapes:
                self._shapes.appendleft(shape)
            shape.waiting.extendleft(reversed(left))
            if finished:
                shape.timed += len(finished)
                shape.latest[parcel.taker] = seconds / len(finished)
            if shape.way is not Way.ALONE:
                self._timed += len(finished)
                self._seconds += seconds

    def to_share(self, warming_up: float) -> tuple[int, float]:
        """How many rows other processes could take, and about how many seconds those would take here.

        A first row that took under `warming_up` seconds may have spent them on imports, and so tells nothing.
        """
        with self._lock:
            if self._timed == 1 and self._seconds < warming_up:
                return 0, 0.0
            usual = self._seconds / max(self._timed, 1)
            shapes = [shape for shape in self._shapes if shape.way is not Way.ALONE]
            rows = sum(len(shape.waiting) for shape in shapes)
            seconds = 0.0
            for shape in shapes:
                seconds += len(shape.waiting) * shape.latest.get(Taker.OWN_PROCESS, usual)
            return rows, seconds


def with_same_days_together(rows: Sequence[Row], numbers: Iterable[int]) -> list[list[int]]:
    """These rows' numbers, in a list for each set of days. Lists with the same people follow each other."""
    by_people: dict[Hashable, dict[Hashable, list[int]]] = {}
    known: dict[tuple[int, int], Hashable] = {}
    for number in numbers:
        settings = rows[number].settings
        parts = (id(settings.problem), id(settings.distribution))
        if parts not in known:
            known[parts] = people_key(settings)
        by_seed = by_people.setdefault(known[parts], {})
        by_seed.setdefault((settings.seed, settings.sampling), []).append(number)
    return [sharing for by_seed in by_people.values() for sharing in by_seed.values()]


def _first_that_fit(shape: Shape, size: int) -> list[_Entry]:
    """Up to so many rows, as far as their days fit in memory together."""
    waiting = shape.waiting
    entries = [waiting.popleft()]
    values = shape.values
    while waiting and len(entries) < size:
        if waiting[0].days != entries[-1].days:
            values += shape.values
        if values > PARCEL_VALUES:
            break
        entries.append(waiting.popleft())
    return entries


def _values(row: Row) -> float:
    settings = row.settings
    people = people_of(settings.problem)
    return people * (settings.replications if Use.SEARCH in row.task.uses else 1)


def _shape_key(row: Row) -> Hashable:
    """All that decides a row's way, and most of what decides its time."""
    settings = row.settings
    problem = settings.problem
    day = (problem.blocks, problem.numbers, problem.features, problem.has_rules, _values(row))
    days = (settings.replications, settings.fresh_days, settings.threads, settings.measure_memory)
    cost = settings.cost.get("name") if isinstance(settings.cost, Mapping) else settings.cost
    plugins = (_named(settings.strategy), _named(settings.backend), _named(cost))
    return settings.task, day, days, plugins, settings.score_under is None


def _named(given: object) -> Hashable:
    if isinstance(given, str | Mapping):
        return repr(given)
    return id(given)


def _way(row: Row) -> Way:
    if row.settings.measure_memory or _values(row) > SMALL_ROW:
        return Way.ALONE
    if not task_plugin(row.settings.task).is_built_in:  # It may not expect to be paused.
        return Way.IN_TURN
    if Use.SEARCH not in row.task.uses:
        return Way.IN_STEP
    if row.settings.score_under is not None:  # It can then take searches from the rows before it.
        return Way.IN_TURN
    if row.settings.max_evaluations is not None:  # Shared calls would favour some strategies' seconds.
        return Way.IN_TURN
    strategy = resolve("strategy", row.settings.strategy)
    # A stranger's subclass of a built-in strategy has a search of its own to vouch for.
    is_vouched = strategy.is_built_in or strategy.vouches("searches_in_step", "search")
    if is_vouched and strategy.get("searches_in_step") is True:
        return Way.IN_STEP
    return Way.IN_TURN
