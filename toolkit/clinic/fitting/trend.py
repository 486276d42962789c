"""How visits vary within a day: a trend from its first patient to its last, and slow days."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.simulation.scoring.running_mean import student_quantile

FEWEST_DAYS = 8
#: A smaller change from the first patient to the last, and a smaller correlation, hardly move a queue.
LEAST_CHANGE, LEAST_CORRELATION = 0.04, 0.05
#: The chance of seeing a correlation where there is none.
FALSE_ALARM = 0.005


@dataclass(frozen=True, eq=False)
class Trend:
    #: The factors on the first and the last patient's visit, whose mean is 1.
    pace: tuple[float, float] | None
    correlation: float | None
    #: Each row's duration, as it would be at the mean pace.
    minutes: Floats


def trend(log: VisitLog, days: list[Integers], with_pace: bool) -> Trend:
    """A straight line through the days, by each visit's place among its day's bookings."""
    days = [day for day in days if len(day) > 2 and log.ledger.used[day].sum() > 1]
    if len(days) < FEWEST_DAYS or not log.has_durations:
        return Trend(None, None, log.minutes)
    sizes = np.array([len(day) for day in days])
    rows, day_of = np.concatenate(days), np.repeat(np.arange(len(days)), sizes)
    places = (np.arange(len(rows)) - (np.cumsum(sizes) - sizes)[day_of]) / (sizes[day_of] - 1) - 0.5
    used = log.ledger.used[rows]
    rows, day_of, places = rows[used], day_of[used], places[used]
    kinds = np.zeros(len(rows), dtype=np.int64) if log.types is None else log.types.codes[rows]
    # Long types may be booked early, so places and durations are both measured from their type's mean.
    relative = log.minutes[rows] / _means(log.minutes[rows], kinds)
    slope = _slope(places - _means(places, kinds), relative - 1, day_of)
    factors, minutes = 1 + slope * places, log.minutes.copy()
    level = minutes[rows] / factors
    correlation = _correlation(level / _means(level, kinds), day_of)
    if not (slope and with_pace):
        return Trend(None, correlation, minutes)
    minutes[rows] = level
    return Trend((round(1 - slope / 2, 4), round(1 + slope / 2, 4)), correlation, minutes)


def _means(values: Floats, groups: Integers) -> Floats:
    """For each value, its group's mean."""
    return np.asarray((np.bincount(groups, values) / np.maximum(np.bincount(groups), 1))[groups])


def _slope(places: Floats, changes: Floats, day_of: Integers) -> float:
    """0 unless it is significant. Its error is taken day by day, since one day's visits may be related."""
    if (spread := float(places @ places)) < 1e-9:
        return 0.0
    slope = float(places @ changes) / spread
    by_day = np.bincount(day_of, places * (changes - slope * places))
    error = float(np.sqrt(by_day @ by_day * len(by_day) / (len(by_day) - 1))) / spread
    is_clear = abs(slope) > max(LEAST_CHANGE, student_quantile(len(by_day) - 1) * error)
    return float(np.clip(slope, -1.6, 1.6)) if is_clear else 0.0


def _correlation(relative: Floats, day_of: Integers) -> float | None:
    """The intraclass correlation, by an analysis of variance."""
    from scipy.special import fdtrc

    days, means = int(day_of.max()) + 1, _means(relative, day_of)
    between = float(((means - relative.mean()) ** 2).sum()) / (days - 1)
    within = float(((relative - means) ** 2).sum()) / (len(relative) - days)
    if between < 1e-12:
        return None
    correlation = (between - within) / (between + (len(relative) / days - 1) * within)
    chance = fdtrc(days - 1, len(relative) - days, between / max(within, 1e-12))
    return round(correlation, 3) if correlation >= LEAST_CORRELATION and chance < FALSE_ALARM else None
