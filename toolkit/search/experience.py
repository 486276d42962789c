"""What a manager asks of a schedule."""

import math

import numpy as np

from toolkit.model.arrays import Flags, Floats
from toolkit.model.days import Days
from toolkit.model.measures import Measures
from toolkit.results.estimate import Experience, Waits

LONG_WAIT = 30.0
# Selecting is far slower than summing, and this many days place a percentile to within about 1%.
PERCENTILE_DAYS = 2**15


def experience(measures: Measures, days: Days) -> Experience:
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


def _waits(waits: Floats, came: Flags) -> Waits:
    present = waits.ravel() if came.all() else waits[came]
    if not present.size:
        return Waits(0.0, 0.0, 0.0, 0.0)
    over = float(np.count_nonzero(present > LONG_WAIT + 1e-9) / present.size)
    early = slice(4 * PERCENTILE_DAYS // len(waits) + PERCENTILE_DAYS // 4)
    p90 = _percentile(waits[:, early][came[:, early]], 0.9)
    return Waits(present.size / waits.shape[1], float(present.mean()), p90, over)


def _percentile(values: Floats, share: float) -> float:
    """The smallest value that this share of the values does not exceed."""
    if not values.size:
        return 0.0
    rank = math.ceil(share * values.size) - 1
    return float(np.partition(values, rank)[rank])
