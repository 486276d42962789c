"""What a manager asks of a schedule."""

import math
from collections import defaultdict

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit.model.days import Days
from toolkit.model.measures import Measures
from toolkit.plugin_api.tallies import DayTallies, Tallier
from toolkit.results.estimate import Experience, Waits
from toolkit.simulation.scoring.histograms import merged, percentiles

LONG_WAIT = 30.0
# It keeps rounding from counting a wait of exactly that long.
MARGIN = 1e-9
# Selecting is far slower than summing, and this many days place a percentile to within about 1%.
PERCENTILE_DAYS = 2**15


def experience_of_waits(measures: Measures, days: Days) -> Experience:
    """From one candidate's measures in the detail "patients"."""
    assert measures.waits is not None and measures.walk_in_waits is not None and measures.finish is not None
    waits = measures.waits[0]
    each = [row if came.all() else row[came] for row, came in zip(waits, days.came, strict=True)]
    work = float(days.service.sum() + days.walk_in_service.sum())
    on_duty = work + float(measures.idle.sum())
    return Experience(
        days=days.count,
        booked=_waits(waits, days.came),
        walk_ins=_waits(measures.walk_in_waits[0], days.walked_in) if len(days.walk_in_arrivals) else None,
        mean_waits=tuple(float(row.mean()) if row.size else 0.0 for row in each),
        p90_waits=tuple(_percentile(row[:PERCENTILE_DAYS], 0.9) for row in each),
        overtime_chance=float((measures.overtime > 1e-9).mean()),
        median_finish=_percentile(measures.finish[0, :PERCENTILE_DAYS], 0.5),
        p90_finish=_percentile(measures.finish[0, :PERCENTILE_DAYS], 0.9),
        utilisation=work / on_duty if on_duty else 0.0,
    )


class TalliedExperience:
    """The same figures from a tallier's sums."""

    def __init__(self, tallier: Tallier, walk_ins: bool) -> None:
        self._tallier, self._walk_ins, self._days = tallier, walk_ins, 0
        self._sums, self._finishes = defaultdict[str, float](float), np.empty(0)

    def add(self, tallies: DayTallies) -> None:
        measures = tallies.measures
        assert measures.finish is not None
        self._days += measures.finish.shape[1]
        self._finishes = np.append(
            self._finishes, measures.finish[0, : PERCENTILE_DAYS - len(self._finishes)]
        )
        summed = {
            "work": tallies.work,
            "idle": measures.idle,
            "seen": measures.seen,
            "late days": measures.overtime > 1e-9,
            "walk-in waiting": measures.walk_in_waiting,
            "long": tallies.long_waits,
            "long walk-in": tallies.long_walk_in_waits,
        }
        for name, values in summed.items():
            self._sums[name] += float(values.sum())

    def result(self) -> Experience:
        each, sums = self._tallier.waits(), self._sums
        came, on_duty = float(each.came.sum()), sums["work"] + sums["idle"]
        walk_ins = self._group(
            sums["seen"] - came, sums["walk-in waiting"], sums["long walk-in"], each.histograms[-1:]
        )
        return Experience(
            days=self._days,
            booked=self._group(came, float(each.waited.sum()), sums["long"], merged(each.histograms[:-1])),
            walk_ins=walk_ins if self._walk_ins else None,
            mean_waits=tuple((each.waited / np.maximum(each.came, 1)).tolist()),
            p90_waits=tuple(percentiles(each.histograms[:-1], 0.9).tolist()),
            overtime_chance=sums["late days"] / self._days,
            median_finish=_percentile(self._finishes, 0.5),
            p90_finish=_percentile(self._finishes, 0.9),
            utilisation=sums["work"] / on_duty if on_duty else 0.0,
        )

    def _group(self, people: float, waited: float, long_waits: float, histogram: np.ndarray) -> Waits:
        if people <= 0:
            return Waits(0.0, 0.0, 0.0, 0.0)
        return Waits(
            people / self._days, waited / people, float(percentiles(histogram, 0.9)[0]), long_waits / people
        )


def _waits(waits: Floats, came: Flags) -> Waits:
    present = waits.ravel() if came.all() else waits[came]
    if not present.size:
        return Waits(0.0, 0.0, 0.0, 0.0)
    over = float(np.count_nonzero(present > LONG_WAIT + MARGIN) / present.size)
    early = slice(4 * PERCENTILE_DAYS // len(waits) + PERCENTILE_DAYS // 4)
    p90 = _percentile(waits[:, early][came[:, early]], 0.9)
    return Waits(present.size / waits.shape[1], float(present.mean()), p90, over)


def _percentile(values: Floats, share: float) -> float:
    """The smallest value that this share of the values does not exceed."""
    if not values.size:
        return 0.0
    rank = math.ceil(share * values.size) - 1
    return float(np.partition(values, rank)[rank])
