"""The final score of days in booked order on the CPU. A day is drawn once for all its schedules."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from toolkit.plugin import Days, Floats, Percentiles, Scenario, Scoring, Sums, for_each
from toolkit_plugins.backends.shared.flow import needs_flow
from toolkit_plugins.backends.shared.prices import price_table

#: On a larger day, the waits behind the percentiles would take much memory, and a call costs next to nothing.
MOST_PATIENTS = 256
#: A counter's larger days are sooner tallied one schedule at a time, with their histograms in the same pass.
MOST_DRAWN_PATIENTS = 64
#: The quantities that vary from day to day and from schedule to schedule.
COST, WAITING, IDLE, OVERTIME = range(4)


@dataclass(frozen=True, eq=False)
class PieceSums:
    """Sums over some days. A quantity has two: of its distance from a centre, and of that squared."""

    #: (schedules, 4, 2), from COST to OVERTIME.
    quantities: Floats
    #: (pairs, 2). A difference's centre is the difference of the costs' centres.
    differences: Floats
    #: (schedules, patients)
    waited: Floats
    #: (schedules, 2): the long waits, and the days that ran late.
    counts: Floats
    #: (patients,): the days on which each came.
    came: Floats
    #: (3,): all the work, and the two sums of how many were seen, whose centre is all the patients.
    people: Floats

    def __add__(self, other: "PieceSums") -> "PieceSums":
        return PieceSums(*map(np.add, vars(self).values(), vars(other).values()))


class InTurn(Protocol):
    """A backend's own part. A patient who comes starts at the later of their time and the previous finish."""

    def days_of(self, scenario: Scenario) -> Days:
        """The scenario's days as arrays."""

    def sums(self, scoring: Scoring, count: int, prices: Floats, centres: Floats) -> PieceSums:
        """On the first `count` days. `prices` is (5, schedules), and `centres` is (schedules, 4)."""


def can_sum(scenario: Scenario) -> bool:
    most = MOST_PATIENTS if scenario.counter is None else MOST_DRAWN_PATIENTS
    in_turn = scenario.problem.in_booked_order and not needs_flow(scenario)
    return in_turn and len(scenario.layout.kinds) <= most


def sum_scores(scorings: Sequence[Scoring], machine: InTurn) -> list[Sums]:
    found: dict[int, Sums] = {}

    def take(number: int) -> None:
        found[number] = _sums(scorings[number], machine)

    for_each(range(len(scorings)), take, scorings[0].scenario.threads)
    return [found[number] for number in range(len(scorings))]


def _sums(scoring: Scoring, machine: InTurn) -> Sums:
    """The centres are the first day's values, so that the sums keep their digits at any spread."""
    scenario = scoring.scenario
    schedules, patients = scoring.appointments.shape
    prices = price_table(scoring.weights)
    count = scenario.day_count
    first_day = machine.sums(scoring, 1, prices, np.zeros((schedules, 4)))
    centres = np.ascontiguousarray(first_day.quantities[..., 0])
    total = machine.sums(scoring, count, prices, centres)

    moments = np.zeros((schedules, 6, 2))
    moments[:, :4] = moments_of(total.quantities, centres, count)
    moments[:, 5] = moments_of(total.people[1:], np.array(patients), count)
    first, second = scoring.pairs.T
    differences = moments_of(total.differences, centres[first, COST] - centres[second, COST], count)
    counts = np.insert(total.counts, 1, 0, axis=1)  # Nobody walks in.
    percentiles = None
    if scoring.percentiles is not None:
        if scenario.counter is not None:  # Days that the host draws are all there already.
            scenario = scenario.part(0, min(count, _days_behind(scoring.percentiles)))
        percentiles = _percentiles(scoring, scoring.percentiles, machine.days_of(scenario))
    return Sums(moments, differences, total.waited, total.came, counts, float(total.people[0]), percentiles)


def moments_of(sums: Floats, centres: Floats, days: int) -> Floats:
    """(..., 2) moments from (..., 2) sums: the mean is centre + s₁ / n, and the squares are s₂ − s₁² / n."""
    distance = sums[..., 0] / days
    squares = np.maximum(sums[..., 1] - sums[..., 0] * distance, 0)
    return np.stack([centres + distance, squares], axis=-1)


def _days_behind(wanted: Percentiles) -> int:
    return max(int(wanted.patient_days.max()), wanted.booked_days, wanted.finish_days)


def see_patient(days: Days, patient: int, columns: slice, booked: Floats, finish: Floats) -> Floats:
    """One patient's waits on these days, at the times `booked`. It moves each day's `finish` on."""
    came = days.came[patient, columns]
    if came.all():
        np.maximum(finish, booked, out=finish)
        wait = finish - booked
    else:
        np.maximum(finish, booked * came, out=finish)
        wait = np.maximum(finish - booked, 0) * came
    finish += days.service[patient, columns]
    return wait


def _percentiles(scoring: Scoring, wanted: Percentiles, days: Days) -> Floats:
    """`Sums.percentiles`."""
    schedules, patients = scoring.appointments.shape
    count = min(days.count, _days_behind(wanted))
    all_came = bool(days.came[:, :count].all())
    found = np.zeros((schedules, patients + 4))

    def of_those_who_came(waits: Floats, patient: int) -> Floats:
        return waits if all_came else waits.compress(days.came[patient, : len(waits)])

    def take(schedule: int) -> None:
        finish = np.zeros(count)
        booked = np.empty(count)  # NumPy's maximum is vectorised against an array, not against a scalar.
        pooled = []
        for patient, stop in enumerate(wanted.patient_days.tolist()):
            booked[:] = scoring.appointments[schedule, patient]
            waits = see_patient(days, patient, slice(count), booked, finish)
            found[schedule, patient] = wanted.of_waits(of_those_who_came(waits[:stop], patient))
            pooled.append(of_those_who_came(waits[: wanted.booked_days], patient))
        found[schedule, patients] = wanted.of_waits(np.concatenate(pooled))
        finish = finish[: wanted.finish_days]
        found[schedule, -2:] = (wanted.of(finish, 0.5), wanted.of(finish, 0.9))

    for_each(range(schedules), take, scoring.scenario.threads)
    return found
