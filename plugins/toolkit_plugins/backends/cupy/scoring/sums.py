"""`sum_scores`: the final score of many schedules, of which only sums leave the device.

The days are taken in chunks. One launch tallies a chunk for all the schedules, and a second adds it to the
sums. No sum depends on the chunks, or on the other schedules.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial

import numpy as np

from toolkit.plugin import Floats, Integers, Scenario, Scoring, Sums
from toolkit_plugins.backends.cupy import programs
from toolkit_plugins.backends.cupy.device import Device, DeviceArray
from toolkit_plugins.backends.cupy.launches import Step, spans
from toolkit_plugins.backends.cupy.programs import THREADS, TILE
from toolkit_plugins.backends.cupy.scoring.percentiles import percentiles
from toolkit_plugins.backends.cupy.scoring.tallying import TICKED_DAYS, only_counting, tally, ticks_of
from toolkit_plugins.backends.cupy.sites import Batch, Schedules, Site, Sites, StoredDays, Variant
from toolkit_plugins.backends.shared.day_sums import (
    DAY_SUMS,
    LONG_WAITS,
    LONG_WALK_IN_WAITS,
    WORK,
)
from toolkit_plugins.backends.shared.flow import FLOW_FEATURES
from toolkit_plugins.backends.shared.prices import price_table
from toolkit_plugins.backends.shared.summing import moments_of

#: On a larger day, the waits behind one schedule's percentiles would take over 256 MB.
MOST_PEOPLE = 2**15
#: The quantities of scoring.cu that are not among a day's sums.
COST, RAN_LATE = DAY_SUMS, DAY_SUMS + 1
#: What is summed for each schedule: the rows of `Sums.moments`, those of `Sums.counts`, and the work.
QUANTITIES = (COST, *range(5), LONG_WAITS, LONG_WALK_IN_WAITS, RAN_LATE, WORK)
#: How many thread blocks share one quantity's days.
STRIPES = 64
#: With this many schedules for each counter, drawing its days once saves more than reading them costs.
WORTH_KEEPING = 4
#: What a thread spends on a tile of `sum_days`, and on a person of `draw`.
SUM = Step(operations=30 * TILE / THREADS, latency=2000 * TILE / THREADS)
DRAW = Step(operations=24, latency=2000)


def can_sum(scenario: Scenario) -> bool:
    # `Scoring` has one price of waiting for all patients, and `Sums` has one work for all schedules.
    if scenario.wait_prices is not None or "doctor_pace" in scenario.problem.features:
        return False
    return len(scenario.layout.kinds) + scenario.problem.expected_walk_ins <= MOST_PEOPLE


def sum_scores(scorings: Sequence[Scoring], device: Device) -> list[Sums]:
    alike: dict[Hashable, list[Scoring]] = defaultdict(list)
    for scoring in scorings:
        described = scoring.percentiles is not None
        alike[Variant.of(scoring.scenario), scoring.long_wait, scoring.late, described].append(scoring)
    found: dict[Scoring, Sums] = {}
    for group in alike.values():
        found |= device.shrinking(partial(_in_groups_that_fit, group, device))
    return [found[scoring] for scoring in scorings]


def _in_groups_that_fit(scorings: Sequence[Scoring], device: Device) -> dict[Scoring, Sums]:
    each = max(_fixed_bytes(scoring) + _tile_bytes(scoring) for scoring in scorings)
    found: dict[Scoring, Sums] = {}
    for span in spans(len(scorings), device.fitting(device.scratch, each)):
        group = scorings[span.start : span.stop]
        found.update(zip(group, _Group(group, device).sums(), strict=True))
    return found


def _stripes(scoring: Scoring) -> int:
    return min(STRIPES, math.ceil(scoring.scenario.day_count / TILE))


def _fixed_bytes(scoring: Scoring) -> int:
    """What its sums, its schedules and its patients' ticks take."""
    schedules = len(scoring.ends)
    patients = len(scoring.scenario.layout.kinds)
    terms = len(QUANTITIES) * schedules + len(scoring.pairs)
    return 8 * (terms * (2 * _stripes(scoring) + 5) + schedules * (3 * patients + 8))


def _tile_bytes(scoring: Scoring) -> int:
    return 8 * DAY_SUMS * min(TILE, scoring.scenario.day_count) * len(scoring.ends)


class _Group:
    """Scorings that share their launches."""

    def __init__(self, scorings: Sequence[Scoring], device: Device) -> None:
        self._scorings = scorings
        self._device = device
        self._days = scorings[0].scenario.day_count
        self._stripes = _stripes(scorings[0])
        self._sites = Sites([Site(scoring.scenario, device) for scoring in scorings], device)
        counts = [len(scoring.ends) for scoring in scorings]
        #: Where each scoring's schedules start, and where the last's end.
        self._edges = np.cumsum([0, *counts])
        self._schedules = Schedules(
            site_of=np.repeat(np.arange(len(scorings)), counts),
            appointments=np.concatenate([scoring.appointments for scoring in scorings]),
            ends=np.concatenate([scoring.ends for scoring in scorings]),
        )
        self._kernels = device.compiled(programs.scoring(self._sites.drawing))

    def sums(self) -> Iterator[Sums]:
        sums, centres, by_patient = self._over_the_days()
        count = len(self._schedules.ends)
        own_terms = count * len(QUANTITIES)
        moments = moments_of(sums, centres, self._days)
        of_schedules = moments[:own_terms].reshape(count, -1, 2)
        totals = (centres * self._days + sums[:, 0])[:own_terms].reshape(count, -1)
        pair_edges = np.cumsum([len(scoring.pairs) for scoring in self._scorings])
        differences = np.split(moments[own_terms:], pair_edges)
        waited = by_patient[:, 0] / ticks_of(self._sites, self._schedules)[:, None]
        wanted = [scoring.percentiles for scoring in self._scorings if scoring.percentiles is not None]
        found = percentiles(self._sites, self._schedules, wanted, self._device) if wanted else None
        for number, first in enumerate(self._edges[:-1]):
            own = slice(first, self._edges[number + 1])
            yield Sums(
                moments=of_schedules[own, :6],
                differences=differences[number],
                waited=waited[own],
                came=self._days - by_patient[first, 1],
                counts=totals[own, 6:9],
                work=float(totals[first, 9]),
                percentiles=None if found is None else found[own],
            )

    def _terms(self) -> Integers:
        """(terms, 3): the `Term` of scoring.cu for each schedule's quantities, and then for each pair."""
        schedules, quantities = np.meshgrid(np.arange(self._edges[-1]), QUANTITIES, indexing="ij")
        terms = [np.column_stack([quantities.ravel(), schedules.ravel(), np.full(schedules.size, -1)])]
        for scoring, first in zip(self._scorings, self._edges, strict=False):
            terms.append(np.insert(scoring.pairs + first, 0, COST, axis=1))
        return np.concatenate(terms)

    def _over_the_days(self) -> tuple[Floats, Floats, Floats]:
        """Each term's two sums and its centre, and each schedule's `by_patient` of `tally`."""
        device = self._device
        fixed = sum(map(_fixed_bytes, self._scorings))
        days_at_once = TILE * device.fitting(device.scratch, sum(map(_tile_bytes, self._scorings)), fixed)
        terms = device.put(self._terms(), np.int32)
        prices = device.put(price_table([own for scoring in self._scorings for own in scoring.weights]).T)
        centres = device.xp.empty(len(terms), dtype=np.float64)
        sums = device.xp.zeros((len(terms), 2, self._stripes), dtype=np.float64)
        by_patient = np.zeros((len(self._schedules.ends), 2, self._sites.patients))
        ticked = device.xp.empty(by_patient.shape, dtype=np.uint64)
        for period in spans(self._days, TICKED_DAYS):
            ticked.fill(0)
            for start in period[::days_at_once]:
                days = range(start, min(start + days_at_once, period.stop))
                self._add(self._tallied(days, ticked), days, terms, (prices, centres, sums))
            by_patient += device.get(ticked)
        return device.summed(self._kernels, sums), device.get(centres), by_patient

    def _tallied(self, days: range, by_patient: DeviceArray) -> DeviceArray:
        """(schedules, DAY_SUMS, days)"""
        out = self._device.xp.empty((len(self._schedules.ends), DAY_SUMS, len(days)), dtype=np.float64)
        batch = Batch(self._sites, self._schedules, days, out)
        if self._is_worth_keeping(days):
            batch = Batch(self._drawn(days), self._schedules, range(len(days)), out)
        tally(batch, only_counting(self._scorings[0].long_wait), by_patient, self._device)
        return out

    def _is_worth_keeping(self, days: range) -> bool:
        sites = self._sites.each
        if self._sites.drawing is None or len(self._schedules.ends) < WORTH_KEEPING * len(sites):
            return False
        if self._sites.scenario.problem.features & FLOW_FEATURES:  # The kernel `draw` does not know them.
            return False
        day_bytes = sum(StoredDays.day_bytes(site.scenario) for site in sites)
        return day_bytes * len(days) <= self._device.workspace // 2

    def _drawn(self, days: range) -> Sites:
        """The same sites, with these of their days in arrays."""
        device = self._device
        sites = self._sites
        arrays = [StoredDays.empty(site.scenario, len(days), device) for site in sites.each]
        drawn = Sites(sites.each, device, arrays)
        sizes = (np.int32(len(arrays)), np.int32(sites.patients), np.int64(days.start), np.int64(len(days)))
        tasks = len(arrays) * math.ceil(len(days) / THREADS)
        for grid, part in device.rate.launches(tasks, 1, DRAW.times(sites.people)):
            self._kernels["draw"](
                grid, (THREADS,), (*part, sites.sources, sites.settings, drawn.sources, *sizes)
            )
        return drawn

    def _add(self, by_day: DeviceArray, days: range, terms: DeviceArray, rest: Sequence[DeviceArray]) -> None:
        """`rest` is the kernel's prices, centres and sums."""
        tiles = math.ceil(len(days) / TILE)
        window = (np.int64(len(days)), np.int64(days.start // TILE), np.int32(self._stripes))
        late = np.float64(self._scorings[0].late)
        arguments = (terms, np.int64(len(terms)), by_day, *window, late, *rest)
        tasks = len(terms) * min(self._stripes, tiles)
        for grid, part in self._device.rate.launches(tasks, math.ceil(tiles / self._stripes), SUM):
            self._kernels["sum_days"](grid, (THREADS,), (*part, *arguments))
