"""Setting one session's model beside its logged days."""

import math
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.habits import doctors_start, late_starts
from toolkit.clinic.baseline.logged_days import History, LoggedDay
from toolkit.clinic.baseline.todays_days import FEWEST_DAYS
from toolkit.clinic.baseline.trial import Trial
from toolkit.clinic.gate.gaps import NORMAL_95, Figure, Gap, gap_of_means
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.simulation.scoring.score import Score
from toolkit.simulation.setup import Setup
from toolkit.tabular.table import folded

#: The model's own figures come from this many days, whatever the run's settings.
MODEL_DAYS = 8192
#: A normal sample's median varies this many times as much as its mean.
MEDIAN_SPREAD = 1.25


@dataclass(frozen=True, eq=False)
class TodaysModel:
    """The model of a session as it is run today, and the days that it should reproduce."""

    setup: Setup
    #: None if the run plans a day of the user's own, which the log's template does not fit.
    bookings: Bookings | None
    history: History


def gaps_of(today: TodaysModel, log: VisitLog, lateness_is_fitted: bool) -> list[Gap]:
    """Those that the log has enough days to show."""
    if len(today.history.days) < FEWEST_DAYS:
        return []
    gaps = [_replayed_wait(today, lateness_is_fitted)]
    if today.bookings is not None:
        score = Trial.fresh(today.setup.replace(fresh_days=MODEL_DAYS)).score(today.bookings)
        gaps += [_visit(today, log), _wait(today, score), _finish(today, score)]
    return [gap for gap in gaps if gap is not None]


def _wait(today: TodaysModel, score: Score) -> Gap:
    days = today.history.days
    waited = np.array([day.waits.sum() for day in days])
    seen = np.array([len(day.waits) for day in days], dtype=float)
    modelled = score.experience.booked.mean
    # The log's waits run to the consultation, and so hold the stages that an early patient has not passed.
    in_stages = sum(stage.mean for stage in today.setup.population.stages)
    modelled += float(np.clip(waited.sum() / seen.sum() - modelled, 0, in_stages))
    return gap_of_means(Figure.WAIT, waited, modelled * seen, seen, least_sd=_daily_spread(score))


def _daily_spread(score: Score) -> float:
    """The standard deviation of the booked patients' waiting in a day, worked back from its interval."""
    waiting = score.estimate.waiting
    booked_share = 1.0
    if waiting.mean:
        booked_share -= score.estimate.walk_in_waiting.mean / waiting.mean
    return booked_share * waiting.half_width / NORMAL_95 * math.sqrt(score.experience.days)


def _finish(today: TodaysModel, score: Score) -> Gap | None:
    finishes = np.array([day.finish for day in today.history.days])
    finishes = finishes[np.isfinite(finishes)] + today.setup.problem.turnover
    days = len(finishes)
    if days < FEWEST_DAYS:
        return None
    error = MEDIAN_SPREAD * float(finishes.std(ddof=1)) / math.sqrt(days)
    return Gap(Figure.FINISH, float(np.median(finishes)), score.experience.median_finish, error, days, days)


def _visit(today: TodaysModel, log: VisitLog) -> Gap | None:
    """Each visit's length beside the mean that the model gives its type. Waits are sensitive to these."""
    expected = _mean_visits(today.setup, log)
    totals = []
    for day in today.history.days:
        means = expected[day.rows]
        known = np.isfinite(day.lengths) & np.isfinite(means) & day.is_booked
        if known.any():
            totals.append((day.lengths[known].sum(), means[known].sum(), known.sum()))
    if len(totals) < FEWEST_DAYS:
        return None
    logged, modelled, counts = np.transpose(totals)
    errors = np.concatenate([day.lengths - expected[day.rows] for day in today.history.days])
    least_sd = float(np.nanstd(errors)) * math.sqrt(counts.mean())
    return gap_of_means(Figure.VISIT, logged, modelled, counts, least_sd)


def _mean_visits(setup: Setup, log: VisitLog) -> Floats:
    """For each row of the log. It is NaN if the model has types, and the row's is not among them."""
    problem = setup.problem
    pace = float(problem.doctor_paces.mean())
    means = [(service.mean - problem.turnover) * pace for service in setup.population.services]
    if not problem.types:
        return np.full(len(log.minutes), means[0])
    if log.types is None:
        return np.full(len(log.minutes), np.nan)
    by_name = {folded(each.name): mean for each, mean in zip(problem.types, means, strict=True) if each.count}
    by_code = [by_name.get(folded(name), math.nan) for name in log.types.names]
    return np.array([*by_code, math.nan])[log.types.codes]


def _replayed_wait(today: TodaysModel, lateness_is_fitted: bool) -> Gap | None:
    """The real visits in their real order, each as soon as the model would start it.

    Both figures then rest on the same lengths and arrivals, so chance hides very little.
    """
    problem = today.setup.problem
    days = [day for day in today.history.days if day.is_whole]
    if len(days) < FEWEST_DAYS or problem.stages or problem.doctors > 1:
        return None
    later = 0.0
    if not lateness_is_fitted:
        typed = today.setup.population.doctor_lateness
        later = (typed.mean if typed else 0.0) - float(late_starts(today.history).mean())
    logged = np.array([day.waits.sum() for day in days])
    replayed = np.array([day.waits_until(_replayed_starts(day, today, later)).sum() for day in days])
    if not problem.walk_ins_first:
        replayed = np.maximum(replayed - [minutes_lost_to_walk_ins(day) for day in days], 0)
    seen = np.array([len(day.waits) for day in days], dtype=float)
    return gap_of_means(Figure.REPLAYED_WAIT, logged, replayed, seen)


def _replayed_starts(day: LoggedDay, today: TodaysModel, later: float) -> Floats:
    """`later` is how much later the doctor starts than on the real day."""
    practice = today.history.practice
    ready = day.arrivals if practice.sees_early else day.due
    ready = np.where(day.is_booked, ready, day.starts)  # A walk-in's arrival is not known.
    free = max(doctors_start(day) + later, 0.0)
    starts = []
    for time, length in zip(ready.tolist(), day.lengths.tolist(), strict=True):
        start = max(time, free)
        for since, until in practice.breaks:
            if since <= start < until:
                start = until
        starts.append(start)
        free = start + length + today.setup.problem.turnover
    return np.array(starts)


def minutes_lost_to_walk_ins(day: LoggedDay) -> float:
    """Each walk-in's visit, for each booked patient whom it kept waiting. The model would not allow that."""
    lost = 0.0
    for place in np.flatnonzero(~day.is_booked):
        passed = day.due[place + 1 :] < day.starts[place] - 1
        lost += float(day.lengths[place] * passed.sum())
    return lost
