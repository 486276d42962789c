"""The searches of a week. Sessions that are alike share one, and other processes search ahead."""

import threading
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from toolkit._util.errors import InputError, PluginError, ToolkitWarning
from toolkit._util.json_types import fields_of, json_value
from toolkit.clinic.planning.briefs import Brief
from toolkit.clinic.planning.recommending import Recommendation
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.budget import Progress
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.study.rows.workers import SECONDS_FOR_A_PROCESS, is_ready, new_workers

if TYPE_CHECKING:
    from joblib.externals.loky import ProcessPoolExecutor


class Found(NamedTuple):
    """A template with its comparisons, and the settings that it was made with."""

    result: Solution
    settings: RunSettings


@dataclass(frozen=True, eq=False)
class Wish:
    """What one session asks of a search."""

    brief: Brief
    doubt: str | None

    @cached_property
    def key(self) -> str:
        """Wishes that have the same one get the same answer."""
        settings = self.brief.setup.settings
        todays_setup = self.brief.todays_setup or self.brief.setup
        today = [self.brief.today, todays_setup.problem]
        return repr(json_value([settings.problem, settings.distribution, today, not self.doubt]))

    def search(self, progress: Progress | None) -> Found:
        # A session's warnings are given later, with its name.
        with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
            recommendation = Recommendation(self.brief, progress, self.doubt)
            result = recommendation.compared(numbers=True, alternatives=True)
        if result.reason == INTERRUPTED:
            raise KeyboardInterrupt
        return Found(result, recommendation.setup.settings)


class Searches:
    """A search is mostly small calls from Python, so it takes processes to fill the cores.

    Args:
        wishes: Those that will be asked for, in their order.
        most_workers: How many other processes may help. They start only if the first search proves slow.
    """

    def __init__(self, wishes: Iterable[Wish], most_workers: int) -> None:
        #: Guards all below, and tells of each search that a worker ends.
        self._changed = threading.Condition()
        self._untaken = {wish.key: wish for wish in wishes}
        self._with_workers: set[str] = set()
        self._found: dict[str, Found] = {}
        self._pools: list[ProcessPoolExecutor] = []
        self._timer = threading.Timer(SECONDS_FOR_A_PROCESS / 2, self._start_workers, (most_workers,))
        self._timer.daemon = True
        if most_workers and len(self._untaken) > 1:
            self._timer.start()

    def found(self, wish: Wish, progress: Progress) -> Found:
        """While a worker has this wish, this process takes the next one."""
        while later := self._while_waiting_for(wish):
            try:
                self._found[later.key] = later.search(progress)
            except (InputError, PluginError):
                continue  # It shows again in that session's own turn.
        if wish.key not in self._found:
            self._found[wish.key] = wish.search(progress)
        return self._found[wish.key]

    def close(self) -> None:
        self._timer.cancel()
        with self._changed:
            self._untaken.clear()
        for pool in self._pools:
            pool.shutdown(wait=True, kill_workers=True)

    def _while_waiting_for(self, wish: Wish) -> Wish | None:
        with self._changed:
            self._untaken.pop(wish.key, None)
            while wish.key in self._with_workers:
                if self._untaken:
                    return self._take()
                self._changed.wait(0.1)  # With no time-out, Windows would not notice Ctrl-C.
        return None

    def _take(self) -> Wish:
        return self._untaken.pop(next(iter(self._untaken)))

    def _start_workers(self, most: int) -> None:
        with self._changed:
            if self._untaken and len(self._found) < 2:
                self._pools = new_workers(min(most, len(self._untaken)))
        for pool in self._pools:
            threading.Thread(target=self._feed, args=(pool,), daemon=True).start()

    def _feed(self, pool: "ProcessPoolExecutor") -> None:
        goes_on = is_ready(pool)
        while goes_on:
            with self._changed:
                if not self._untaken:
                    return
                wish = self._take()
                self._with_workers.add(wish.key)
            try:
                self._found[wish.key] = pool.submit(_Packed.of(wish).search).result()
            except (InputError, PluginError):
                pass  # This process meets it again, and reports it.
            except BaseException:
                goes_on = False
            with self._changed:
                self._with_workers.remove(wish.key)
                self._changed.notify()


@dataclass(frozen=True, eq=False)
class _Packed:
    """A wish on its way to a worker. A setup holds days and backends, so its settings stand for it."""

    settings: RunSettings
    todays_settings: RunSettings | None
    rest_of_brief: dict[str, object]
    doubt: str | None

    @classmethod
    def of(cls, wish: Wish) -> "_Packed":
        rest = fields_of(wish.brief)
        del rest["setup"], rest["todays_setup"]
        todays = wish.brief.todays_setup
        return cls(wish.brief.setup.asked, None if todays is None else todays.asked, rest, wish.doubt)

    def search(self) -> Found:
        setup = Setup(replace(self.settings, threads=1))
        todays_setup = None
        if self.todays_settings is not None:
            todays_setup = Setup(replace(self.todays_settings, threads=1), like=setup)
        brief = Brief(setup, todays_setup=todays_setup, **self.rest_of_brief)  # type: ignore[arg-type]
        result, settings = Wish(brief, self.doubt).search(None)
        return Found(result, replace(settings, threads=self.settings.threads))
