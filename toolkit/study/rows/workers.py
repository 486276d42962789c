"""Other processes that take parcels of rows, once a study proves long enough to repay starting them."""

import threading
import warnings
from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from toolkit._util.threads import available_cores
from toolkit._util.uses import record_plugin
from toolkit.config.request import Request
from toolkit.config.values.recording import holds_python_object
from toolkit.plugin_host.backends.choice import keeps_to_one_process
from toolkit.plugin_host.registry import registry
from toolkit.study.rows import worker
from toolkit.study.rows.parcels import Parcel, Parcels, Taker, Way
from toolkit.study.rows.runner import Ran

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor

#: A worker takes a second or two to start. So each process must have this many seconds of work ahead.
SECONDS_FOR_A_PROCESS = 2.5
SHARED = (Way.IN_STEP, Way.IN_TURN)


def most_workers(request: Request) -> int:
    """How many other processes may help with the request."""
    # A Python object may keep state that its owner reads, which a worker's copy would lose.
    if holds_python_object(request.config):
        return 0
    if keeps_to_one_process(row.settings.backend for row in request.rows):
        return 0
    return min(row.settings.threads or available_cores() for row in request.rows) - 1


def new_workers(wanted: int) -> list["ProcessPoolExecutor"]:
    """So many pools of one process each, or as many as the memory holds."""
    import psutil
    from joblib.externals.loky import ProcessPoolExecutor

    fitting = psutil.virtual_memory().available // (2 * psutil.Process().memory_info().rss)
    count = min(wanted, fitting)
    return [ProcessPoolExecutor(1, initializer=worker.begin, env=worker.ENVIRONMENT) for _ in range(count)]


def is_ready(pool: "ProcessPoolExecutor") -> bool:
    """Start the worker, and say whether it runs and has this process's very plugins."""
    try:
        return bool(pool.submit(worker.load, tuple(registry().files), dict(registry().versions)).result())
    except Exception:
        return False


class Workers:
    """A thread here feeds each worker. The rows of a worker that fails are run by this process."""

    def __init__(
        self,
        request: Request,
        parcels: Parcels,
        on_end: Callable[[Sequence[Ran]], None],
        announce: Callable[[int], None],
    ) -> None:
        """`on_end` gets a worker's rows at once, on another thread, and `announce` later, on this."""
        self._announce = announce
        self._request = request
        self._parcels = parcels
        self._on_end = on_end
        #: It is worked out only once a worker is wanted, which a short study never comes to.
        self._most: int | None = None
        self._pools: list[ProcessPoolExecutor] = []
        #: Guards all below, and tells of each change.
        self._changed = threading.Condition()
        #: How many workers hold a parcel.
        self._busy = 0
        self._is_closed = False
        #: The reports whose rows and warnings the user has not yet been told of.
        self._untold: deque[worker.Report] = deque()
        self._error: Exception | None = None

    def next_for_this_process(self) -> Parcel | None:
        """The next parcel, or None once all have ended. It starts workers, and tells of their rows."""
        self._start_more()
        with self._changed:
            while True:
                while self._untold:
                    self._tell(self._untold.popleft())
                if self._error is not None:
                    raise self._error
                if self._pools:
                    parcel = self._parcels.take(Taker.OWN_PROCESS, SHARED, sharing=len(self._pools) + 1)
                    if parcel is not None:
                        return parcel
                if not self._busy:
                    return self._parcels.take(Taker.OWN_PROCESS)
                self._changed.wait(0.1)  # With no time-out, Windows would not notice Ctrl-C.

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
        for pool in self._pools:
            pool.shutdown(wait=True, kill_workers=True)

    def _tell(self, report: worker.Report) -> None:
        for ran in report.ended:
            self._announce(ran.result.row)
        for warning in report.warnings:
            warnings.warn(warning, stacklevel=1)

    def _start_more(self) -> None:
        running = len(self._pools)
        if running == self._most:
            return
        rows, seconds = self._parcels.to_share(warming_up=SECONDS_FOR_A_PROCESS / 2)
        wanted = min(rows, int(seconds / SECONDS_FOR_A_PROCESS)) - 1
        if wanted <= running:
            return
        if self._most is None:
            self._most = most_workers(self._request)
        if not self._most:
            return
        for pool in new_workers(min(wanted, self._most) - running):
            self._pools.append(pool)
            threading.Thread(target=self._feed, args=(pool,), daemon=True).start()

    def _feed(self, pool: "ProcessPoolExecutor") -> None:
        is_alike = is_ready(pool)
        while is_alike:
            with self._changed:
                if self._is_closed:
                    return
                parcel = self._parcels.take(Taker.WORKER, SHARED, sharing=len(self._pools) + 1)
                if parcel is None:
                    return
                self._busy += 1
            is_alike = self._run(pool, parcel)

    def _run(self, pool: "ProcessPoolExecutor", parcel: Parcel) -> bool:
        """Whether the worker can go on."""
        rows = [(number, self._request.rows[number]) for number in parcel.numbers]
        try:
            report = pool.submit(worker.run, self._request.task_name, rows, parcel.is_in_step).result()
        except BaseException:  # If the fault lies with a row, it shows again when this process runs that.
            report = worker.Report([], [], 0.0)
        for kind, fingerprints in report.plugins.items():
            for name, fingerprint in fingerprints.items():
                record_plugin(kind, name, fingerprint)
        with self._changed:
            try:
                if not self._is_closed:
                    self._on_end(report.ended)
            except Exception as error:
                self._error = error
            self._parcels.ended(parcel, [ran.result.row for ran in report.ended], report.seconds)
            self._untold.append(report)
            self._busy -= 1
            self._changed.notify()
        return bool(report.ended)
