"""What a session's patients really waited, and whether the model agrees."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.practice import FEWEST_DAYS, Practice, starts_of
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.results.comparison import Template, Today
from toolkit.model.problem import Problem
from toolkit.simulation.scoring.experience import LONG_WAIT
from toolkit.simulation.scoring.running_mean import student_quantile

#: A week has many sessions, so a difference must exceed the 95% interval by this factor to count.
WIDENING = 1.3
# Smaller differences change no decision: minutes and a share of the wait, and minutes of the finish.
WAIT_MINUTES = 2.0
WAIT_SHARE = 0.2
FINISH_MINUTES = 10.0
#: A first visit that usually starts this many minutes late explains longer waits.
LATE_START = 5.0
#: A normal sample's median varies this many times as much as its mean.
MEDIAN_SPREAD = 1.25


@dataclass(frozen=True, eq=False)
class ObservedDay:
    """Minutes from the opening. The finish is NaN if the log has no durations."""

    waits: Floats
    first_start: float
    finish: float


def today_beside_log(
    modelled: Today, problem: Problem, log: VisitLog, practice: Practice, times: Floats
) -> Today:
    """Today's template with the figures that the log shows, if it has enough days with start times."""
    days = _observed(log, practice, times)
    if len(days) < FEWEST_DAYS:
        return modelled
    waits = np.concatenate([day.waits for day in days])
    finishes = np.array([day.finish for day in days if np.isfinite(day.finish)])
    today = replace(
        modelled,
        observed_wait=float(waits.mean()),
        observed_over_30=float(np.mean(waits > LONG_WAIT)),
        doubt=_doubt(modelled, problem, days, finishes),
    )
    if not finishes.size:
        return today
    return replace(
        today,
        observed_finish=float(np.median(finishes)),
        observed_overtime_chance=float(np.mean(finishes > modelled.end)),
    )


def _observed(log: VisitLog, practice: Practice, times: Floats) -> list[ObservedDay]:
    """A wait runs from the later of the appointment and the arrival to the start, and is never below 0."""
    assert log.times.booked is not None and practice.opens is not None
    days = []
    for rows in practice.days:
        starts = starts_of(log, rows, times)
        delays = starts - times[rows]
        if log.lateness is not None:
            delays -= np.maximum(np.nan_to_num(log.lateness[rows]), 0)
        was_booked_and_seen = np.isfinite(starts) & np.isfinite(log.times.booked[rows])
        waits = np.maximum(delays, 0)[was_booked_and_seen]
        if not waits.size:
            continue
        finishes = (starts + log.minutes[rows])[log.ledger.used[rows]]
        finish = np.nanmax(finishes) if np.isfinite(finishes).any() else np.nan
        days.append(ObservedDay(waits, np.nanmin(starts) - practice.opens, finish - practice.opens))
    return days


def _doubt(modelled: Template, problem: Problem, days: list[ObservedDay], finishes: Floats) -> str | None:
    """In words, how the model and the log disagree by more than chance, and the likely cause."""
    seen = np.array([len(day.waits) for day in days])
    waited = np.array([day.waits.sum() for day in days])
    wait = float(waited.sum() / seen.sum())
    expected = modelled.experience.booked.mean
    # The mean wait is a ratio of two sums, so its spread is that of waited − wait × seen, for each patient.
    # A few calm days have a small spread by luck, so the model's own spread sets a floor.
    spread = max(float((waited - wait * seen).std(ddof=1)), _modelled_spread(modelled)) / seen.mean()

    differences = []
    if abs(wait - expected) > max(WAIT_MINUTES, WAIT_SHARE * wait, _by_chance(spread, len(days))):
        differences.append(f"it expects a mean wait of {expected:.1f} minutes, and the log shows {wait:.1f}")
    if len(finishes) >= FEWEST_DAYS:
        apart = float(np.median(finishes)) - modelled.experience.median_finish
        by_chance = MEDIAN_SPREAD * _by_chance(float(finishes.std(ddof=1)), len(finishes))
        if abs(apart) > max(FINISH_MINUTES, by_chance):
            direction = "later" if apart > 0 else "earlier"
            differences.append(f"the log's sessions end {abs(apart):.0f} minutes {direction} than it expects")
    if not differences:
        return None
    cause = _cause(modelled, problem, days, waits_are_longer=wait > expected)
    return f"The model disagrees with the log about today: {', and '.join(differences)}. {cause}"


def _modelled_spread(modelled: Template) -> float:
    """The standard deviation of the booked patients' waiting in a day, worked back from its interval."""
    waiting = modelled.estimate.waiting
    booked_share = 1.0
    if waiting.mean:
        booked_share -= modelled.estimate.walk_in_waiting.mean / waiting.mean
    return float(booked_share * waiting.half_width / 1.96 * np.sqrt(modelled.experience.days))


def _by_chance(spread: float, days: int) -> float:
    """How far a mean over so many days may be off: Student's 95% half-width, widened."""
    return float(WIDENING * student_quantile(days - 1) * spread / np.sqrt(days))


def _cause(modelled: Template, problem: Problem, days: list[ObservedDay], waits_are_longer: bool) -> str:
    late = float(np.median([day.first_start for day in days]))
    if waits_are_longer and problem.stages:
        return "The log's waits run to the consultation, while the model's leave out the minutes in a stage."
    if waits_are_longer and late >= LATE_START and "doctor_lateness" not in problem.features:
        return f"The first visit usually starts {late:.0f} minutes late, which the model leaves out."
    if waits_are_longer and modelled.experience.walk_ins is not None:
        return "Your walk-ins may be seen in their turn, while the model has them wait for a gap."
    return "A setting that you gave may differ from today, or the log may leave out work between visits."
