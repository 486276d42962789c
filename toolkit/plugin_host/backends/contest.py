"""When `backend=auto` turns to a device, such as a GPU: by measured time, and never by an estimate.

All work begins on the CPU, and each call is timed. Once the calls that lie ahead would repay its start, the
device repeats one of them. If it is clearly quicker, it gets all later calls of that kind that are as
large. So a card's own float64 rate decides, and so does the cost of reaching it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import lru_cache
from time import perf_counter
from typing import Generic, TypeVar

from toolkit._util.deadline import not_timed, now
from toolkit._util.errors import InputError, PluginError, warn
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import device_backends, obstacle
from toolkit.plugin_host.backends.known_formula import knows_formula
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.registry import registry

T = TypeVar("T")

#: Seconds of the CPU's work ahead that repay importing a device's library, starting it and compiling.
REPAYS_STARTING = 8.0
#: Those that repay a trial of one more kind of call, once the device has started.
REPAYS_A_TRIAL = 1.0
#: A device wins if it takes less than this share of the CPU's time.
CLEARLY = 0.8

#: The rows of the study that are still to run, for each that is done. A lone run may go on as long again.
_ahead = ContextVar("ahead", default=1.0)
_used = ContextVar[list[Plugin] | None]("used", default=None)


@dataclass(frozen=True)
class Call(Generic[T]):
    """One call that any able backend could answer."""

    #: The backend that the run began with.
    backend: Plugin
    scenario: Scenario
    #: The backend's method that it needs.
    method: str
    #: What is asked, of what sort of day. Calls of one kind and about one size compare alike.
    kind: Hashable
    #: In people × days × schedules.
    size: float
    work: Callable[[Plugin], T]
    #: How many more like it are sure to follow.
    following: float = 0.0


@dataclass
class _Record:
    """What is known of one kind of call. Sizes are in powers of four."""

    #: What the CPU has spent, for each size.
    seconds: dict[int, float] = field(default_factory=dict)
    #: No device is quicker up to this size.
    lost_up_to: float = -math.inf
    #: The device that is quicker from the size `won_from` on.
    winner: Plugin | None = None
    won_from: float = math.inf


class Contest:
    """What this process has measured."""

    def __init__(self) -> None:
        self._devices = device_backends()
        self._has_started = False
        self._seconds = 0.0
        self._records: dict[Hashable, _Record] = defaultdict(_Record)

    def close(self) -> None:
        """Leave the devices to another process."""
        self._devices = []

    def answer(self, call: Call[T]) -> tuple[T, Plugin]:
        """The call's answer, and the backend that gave it."""
        record = self._records[call.kind]
        size = round(math.log(max(call.size, 1), 4))
        device = record.winner
        if size >= record.won_from and device is not None and device in self._devices:
            try:
                if _is_able(device, call):
                    return call.work(device), device
            except (InputError, MemoryError):
                pass  # These days do not fit there, though others may.
            except PluginError as error:
                self._give_up(device, error)
        begun = now()
        found = call.work(call.backend)
        seconds = now() - begun
        self._seconds += seconds
        record.seconds[size] = record.seconds.get(size, 0.0) + seconds
        is_open = record.lost_up_to < size < record.won_from
        if is_open and self._would_repay(record.seconds[size], seconds * call.following):
            self._try_devices(record, size, call, seconds)
        return found, call.backend

    def _would_repay(self, spent: float, sure: float) -> bool:
        """`spent` is the CPU's time on such calls so far, and `sure` that of those that must follow."""
        ahead = _ahead.get()
        sure *= 1 + ahead
        if spent * ahead + sure < REPAYS_A_TRIAL:
            return False
        return self._has_started or self._seconds * ahead + sure >= REPAYS_STARTING

    def _try_devices(self, record: _Record, size: int, call: Call[T], cpu_seconds: float) -> None:
        with not_timed():
            times = {device: self._trial(device, call) for device in list(self._devices)}
        quickest = min(times, key=times.__getitem__, default=None)
        if quickest is not None and times[quickest] < CLEARLY * cpu_seconds:
            record.winner = quickest
            record.won_from = size
        else:
            record.lost_up_to = size

    def _give_up(self, device: Plugin, error: PluginError) -> None:
        """After an error, a device may be unusable for the rest of the process."""
        self._devices = [other for other in self._devices if other is not device]
        warn(f"{str(error).rstrip('.')}. The run goes on with the CPU, which gives the same results.")

    def _trial(self, device: Plugin, call: Call[T]) -> float:
        """The seconds that the device takes, once it has compiled and loaded. Infinite if it cannot run."""
        try:
            if not _is_able(device, call):
                return math.inf
            self._has_started = True
            call.work(device)
            begun = perf_counter()
            call.work(device)
            return perf_counter() - begun
        except (InputError, MemoryError):
            return math.inf
        except PluginError as error:
            self._give_up(device, error)
            return math.inf


def _is_able(device: Plugin, call: Call[T]) -> bool:
    has_method = call.method == "load" or device.vouches(call.method, "load")
    if not has_method or not knows_formula(device, call.method, call.scenario):
        return False
    return bool(device.call("speed", call.scenario) > 0) and not obstacle(device, call.scenario)


def contest() -> Contest:
    return _contest(registry().revision)


@lru_cache(maxsize=1)
def _contest(revision: object) -> Contest:
    return Contest()


def by_the_fastest(call: Call[T]) -> tuple[T, Plugin]:
    """The call's answer, and the backend that gave it. That is the call's own, unless `auto` chose it."""
    if not call.backend.may_give_way:
        return call.work(call.backend), call.backend
    return contest().answer(call)


@contextmanager
def with_work_ahead(rows_left: int, rows_begun: int) -> Iterator[None]:
    """Inside this context, the time that calls take is scaled up to the whole study."""
    token = _ahead.set(max(1.0, rows_left / max(rows_begun, 1)))
    try:
        yield
    finally:
        _ahead.reset(token)


@contextmanager
def devices_used() -> Iterator[list[Plugin]]:
    """A list of the devices that `auto` turns to for the run inside this context."""
    used: list[Plugin] = []
    token = _used.set(used)
    try:
        yield used
    finally:
        _used.reset(token)


def note_use(backend: Plugin, begun_with: Plugin) -> None:
    used = _used.get()
    if backend is not begun_with and used is not None and backend not in used:
        used.append(backend)
