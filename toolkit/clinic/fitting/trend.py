"""How visits vary within a day: a trend from its first patient to its last, and slow days."""

from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats, Integers
from toolkit.clinic.log.visit_log import VisitLog

FEWEST_DAYS = 8
# A smaller change from the first patient to the last, and a smaller correlation, hardly move a queue.
LEAST_CHANGE = 0.04
LEAST_CORRELATION = 0.05
#: It keeps every factor of the pace at 0.2 or more.
STEEPEST_SLOPE = 1.6
#: The chance of seeing a pace, or a correlation, where there is none.
FALSE_ALARM = 0.005


@dataclass(frozen=True, eq=False)
class Trend:
    #: The factors on the first and the last patient's visit, whose mean is 1.
    pace: tuple[float, float] | None
    #: Between two visits of one day, once the pace and their types are allowed for.
    correlation: float | None
    #: Each row's duration, as it would be at the mean pace.
    minutes: Floats


def trend(log: VisitLog, days: list[Integers], with_pace: bool) -> Trend:
    """Fit a straight line through the days' durations, by each visit's place among its day's bookings.

    The place x runs from -1/2 for a day's first booking to 1/2 for its last, and the model is

        duration = the mean of its type × (1 + slope × x) × noise.

    So the pace is (1 - slope / 2, 1 + slope / 2). Without `with_pace`, only the correlation is kept.
    """
    days = [day for day in days if len(day) > 2 and log.ledger.used[day].sum() > 1]
    if len(days) < FEWEST_DAYS or not log.has_durations:
        return Trend(None, None, log.minutes)
    rows, day_of, places = _usable_visits(log, days)
    types = np.zeros_like(rows) if log.types is None else log.types.codes[rows]
    durations = log.minutes[rows]
    # Long types may be booked early, so places and durations are both measured from their type's mean.
    changes = durations / _means(durations, types) - 1
    slope = _slope(places - _means(places, types), changes, day_of)
    levelled = durations / (1 + slope * places)
    correlation = _correlation(levelled / _means(levelled, types), day_of)
    if slope == 0 or not with_pace:
        return Trend(None, correlation, log.minutes)
    minutes = log.minutes.copy()
    minutes[rows] = levelled
    pace = (round(1 - slope / 2, 4), round(1 + slope / 2, 4))
    return Trend(pace, correlation, minutes)


def _usable_visits(log: VisitLog, days: list[Integers]) -> tuple[Integers, Integers, Floats]:
    """For each visit with a duration: its row, the number of its day, and its place from -1/2 to 1/2."""
    sizes = np.array([len(day) for day in days])
    rows = np.concatenate(days)
    day_of = np.repeat(np.arange(len(days)), sizes)
    day_starts = np.cumsum(sizes) - sizes
    places = (np.arange(len(rows)) - day_starts[day_of]) / (sizes[day_of] - 1) - 0.5
    used = log.ledger.used[rows]
    return rows[used], day_of[used], places[used]


def _means(values: Floats, groups: Integers) -> Floats:
    """For each value, its group's mean."""
    sums = np.bincount(groups, values)
    sizes = np.maximum(np.bincount(groups), 1)
    return np.asarray((sums / sizes)[groups])


def _slope(places: Floats, changes: Floats, day_of: Integers) -> float:
    """The least-squares slope b = sum(x y) / sum(x²) of the changes y on the places x, each (visits,).

    One day's visits may be related, so its standard error is taken day by day. With D days, and u_d the sum
    of x (y - b x) over day d, that is sqrt(sum(u_d²) D / (D - 1)) / sum(x²). The answer is 0 if the slope is
    too small to matter, or could be chance.
    """
    from scipy.special import stdtrit

    spread = float(places @ places)
    if spread < 1e-9:
        return 0.0
    slope = float(places @ changes) / spread
    by_day = np.bincount(day_of, places * (changes - slope * places))
    days = len(by_day)
    error = float(np.sqrt(by_day @ by_day * days / (days - 1))) / spread
    if abs(slope) > max(LEAST_CHANGE, stdtrit(days - 1, 1 - FALSE_ALARM / 2) * error):
        return float(np.clip(slope, -STEEPEST_SLOPE, STEEPEST_SLOPE))
    return 0.0


def _correlation(values: Floats, day_of: Integers) -> float | None:
    """The intraclass correlation of the values, (visits,), by an analysis of variance over the days.

    With the mean squares B between days and W within them, and n visits on an average day, it is
    (B - W) / (B + (n - 1) W). The answer is None if it is too small to matter, or if the F test of B / W
    cannot tell it from chance.
    """
    from scipy.special import fdtrc

    visits = len(values)
    days = int(day_of.max()) + 1
    means = _means(values, day_of)
    between = float(((means - values.mean()) ** 2).sum()) / (days - 1)
    within = float(((values - means) ** 2).sum()) / (visits - days)
    if between < 1e-12:
        return None
    correlation = (between - within) / (between + (visits / days - 1) * within)
    chance = fdtrc(days - 1, visits - days, between / max(within, 1e-12))
    if correlation >= LEAST_CORRELATION and chance < FALSE_ALARM:
        return round(correlation, 3)
    return None
