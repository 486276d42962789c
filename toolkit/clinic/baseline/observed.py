"""What a session's patients really waited, and whether the model agrees."""

from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.practice import FEWEST_DAYS, Practice, starts_of
from toolkit.clinic.log.visit_log import VisitLog
from toolkit.clinic.results.comparison import Template, Today
from toolkit.simulation.scoring.experience import LONG_WAIT
from toolkit.simulation.scoring.running_mean import student_quantile

#: A week has many sessions, so a difference must exceed the 95% interval by this factor to count.
WIDENING = 1.3
#: Smaller differences change no decision: minutes and a share of the wait, and minutes of the finish.
WAIT_MINUTES, WAIT_SHARE, FINISH_MINUTES = 2.0, 0.2, 10.0
LATE_START = 5.0


@dataclass(frozen=True, eq=False)
class ObservedDay:
    """Minutes from the opening. The finish is NaN if the log has no durations."""

    waits: Floats
    first_start: float
    finish: float


def today_beside_log(modelled: Today, log: VisitLog, practice: Practice, times: Floats) -> Today:
    days = _observed(log, practice, times)
    if len(days) < FEWEST_DAYS:
        return modelled
    waits, finishes = np.concatenate([day.waits for day in days]), np.array([day.finish for day in days])
    finishes = finishes[np.isfinite(finishes)]
    return replace(
        modelled,
        observed_wait=float(waits.mean()),
        observed_over_30=float(np.mean(waits > LONG_WAIT)),
        observed_finish=float(np.median(finishes)) if finishes.size else None,
        observed_overtime_chance=float(np.mean(finishes > modelled.end)) if finishes.size else None,
        doubt=_doubt(modelled, days, finishes),
    )


def _observed(log: VisitLog, practice: Practice, times: Floats) -> list[ObservedDay]:
    """A wait runs from the later of the appointment and the arrival to the start, and is never below 0."""
    assert log.times.booked is not None and practice.opens is not None
    days = []
    for rows in practice.days:
        starts = starts_of(log, rows, times)
        late = 0 if log.lateness is None else np.maximum(np.nan_to_num(log.lateness[rows]), 0)
        waits = np.maximum(starts - times[rows] - late, 0)[np.isfinite(starts + log.times.booked[rows])]
        finishes = (starts + log.minutes[rows])[log.ledger.used[rows]]
        finish = np.nanmax(finishes) if np.isfinite(finishes).any() else np.nan
        if waits.size:
            days.append(ObservedDay(waits, np.nanmin(starts) - practice.opens, finish - practice.opens))
    return days


def _doubt(modelled: Template, days: list[ObservedDay], finishes: Floats) -> str | None:
    seen, waited = np.array([(len(day.waits), day.waits.sum()) for day in days]).T
    wait, expected = waited.sum() / seen.sum(), modelled.experience.booked.mean
    # A few calm days have a small spread by luck, so the model's own spread sets a floor.
    totals = modelled.estimate
    of_the_booked = 1 - totals.walk_in_waiting.mean / (totals.waiting.mean or 1)
    by_model = of_the_booked * totals.waiting.half_width / 1.96 * np.sqrt(modelled.experience.days)
    spread = max(float((waited - wait * seen).std(ddof=1)), by_model) / seen.mean()
    found = []
    if abs(wait - expected) > max(WAIT_MINUTES, WAIT_SHARE * wait, _chance(spread, len(days))):
        found.append(f"it expects a mean wait of {expected:.1f} minutes, and the log shows {wait:.1f}")
    if len(finishes) >= FEWEST_DAYS:
        apart = float(np.median(finishes)) - modelled.experience.median_finish
        if abs(apart) > max(FINISH_MINUTES, 1.25 * _chance(float(finishes.std(ddof=1)), len(finishes))):
            found.append(
                f"the log's sessions end {abs(apart):.0f} minutes {'later' if apart > 0 else 'earlier'} "
                "than it expects"
            )
    if not found:
        return None
    late = float(np.median([day.first_start for day in days]))
    if late >= LATE_START and wait > expected:
        cause = f"The first visit usually starts {late:.0f} minutes late, which the model leaves out."
    elif modelled.experience.walk_ins and wait > expected:
        cause = "Your walk-ins may be seen in their turn, while the model has them wait for a gap."
    else:
        cause = "A setting that you gave may differ from today, or the log may leave out work between visits."
    return f"The model disagrees with the log about today: {', and '.join(found)}. {cause}"


def _chance(spread: float, days: int) -> float:
    return float(WIDENING * student_quantile(days - 1) * spread / np.sqrt(days))
