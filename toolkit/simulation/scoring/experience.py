"""What a schedule's day is like: its waits, its finish and how busy the doctors are."""

import math
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit.model.days import Days
from toolkit.model.measures import Measures
from toolkit.model.problem import Problem
from toolkit.model.stages import DOCTOR
from toolkit.plugin_api.sums import Percentiles
from toolkit.plugin_api.tallies import DayTallies, Tallier
from toolkit.results.estimate import Experience, Waits
from toolkit.simulation.scoring.histograms import merged, percentiles

LONG_WAIT = 30.0
# It keeps rounding from counting a wait of exactly that long, or an overtime of 0.
MARGIN = 1e-9
# Selecting is far slower than summing, and this many days place a percentile to within about 1%.
PERCENTILE_DAYS = 2**15
NOBODY = Waits(per_day=0.0, mean=0.0, p90=0.0, share_over_30=0.0)


def experience_of_waits(
    measures: Measures, days: Days, problem: Problem, is_modelled: bool = False
) -> Experience:
    """From one candidate's measures in the detail "patients". A figure that a model does not give is NaN."""
    assert measures.waits is not None and measures.walk_in_waits is not None
    waits = measures.waits[0]  # (patients, days)
    by_patient = [_of_those_who_came(row, came) for row, came in zip(waits, days.came, strict=True)]
    walk_ins = None
    if len(days.walk_in_arrivals):
        walk_ins = _waits(measures.walk_in_waits[0], days.walked_in)
    median_finish = math.nan
    p90_finish = math.nan
    if measures.finish is not None:
        median_finish = Percentiles.of(measures.finish[0, :PERCENTILE_DAYS], 0.5)
        p90_finish = Percentiles.of(measures.finish[0, :PERCENTILE_DAYS], 0.9)
    work = float(days.service.sum() + days.walk_in_service.sum())
    experience = Experience(
        days=days.count,
        booked=_waits(waits, days.came),
        walk_ins=walk_ins,
        mean_waits=tuple(_mean(row) for row in by_patient),
        p90_waits=tuple(Percentiles.of(row[:PERCENTILE_DAYS], 0.9) for row in by_patient),
        overtime_chance=float((measures.overtime > MARGIN).mean()),
        median_finish=median_finish,
        p90_finish=p90_finish,
        utilisation=utilisation(work, float(measures.idle.sum())),
    )
    if is_modelled or needs_times(problem):
        return with_timed_figures(experience, measures, days, problem)
    return experience


def needs_times(problem: Problem) -> bool:
    """Whether its experience has figures that follow neither from the waits nor from the drawn days."""
    return bool(problem.features & {"stages", "doctor_pace"})


def with_timed_figures(
    experience: Experience, measures: Measures, days: Days, problem: Problem
) -> Experience:
    """With the utilisation by the measures' own work, and the wait before each stage."""
    busy = math.nan
    if measures.work is not None:
        busy = utilisation(float(measures.work.sum()), float(measures.idle.sum()))
    stage_waits = {}
    if problem.stages and measures.stage_waiting is not None:
        names = [*(stage.name for stage in problem.stages), DOCTOR]
        means = measures.stage_waiting[0].sum(axis=1) / max(float(days.seen.sum()), 1)
        stage_waits = dict(zip(names, means.tolist(), strict=True))
    return replace(experience, utilisation=busy, stage_waits=stage_waits)


class TalliedExperience:
    """The same figures from a tallier's sums, which are added batch by batch."""

    def __init__(self, tallier: Tallier, has_walk_ins: bool) -> None:
        self._tallier = tallier
        self._has_walk_ins = has_walk_ins
        self._finishes = np.empty(0)
        self._days = 0
        self._late_days = 0
        self._work = 0.0
        self._idle = 0.0
        self._seen = 0.0
        self._walk_in_waiting = 0.0
        self._long_waits = 0.0
        self._long_walk_in_waits = 0.0

    def add(self, tallies: DayTallies) -> None:
        measures = tallies.measures
        assert measures.finish is not None
        room = PERCENTILE_DAYS - len(self._finishes)
        self._finishes = np.append(self._finishes, measures.finish[0, :room])
        self._days += measures.finish.shape[1]
        self._late_days += int((measures.overtime > MARGIN).sum())
        self._work += float(tallies.work.sum())
        self._idle += float(measures.idle.sum())
        self._seen += float(measures.seen.sum())
        self._walk_in_waiting += float(measures.walk_in_waiting.sum())
        self._long_waits += float(tallies.long_waits.sum())
        self._long_walk_in_waits += float(tallies.long_walk_in_waits.sum())

    def result(self) -> Experience:
        tallies = self._tallier.waits()
        by_patient = tallies.histograms[:-1]
        came = float(tallies.came.sum())
        walk_ins = None
        if self._has_walk_ins:
            walk_ins = self._group(
                self._seen - came, self._walk_in_waiting, self._long_walk_in_waits, tallies.histograms[-1:]
            )
        return Experience(
            days=self._days,
            booked=self._group(came, float(tallies.waited.sum()), self._long_waits, merged(by_patient)),
            walk_ins=walk_ins,
            mean_waits=tuple((tallies.waited / np.maximum(tallies.came, 1)).tolist()),
            p90_waits=tuple(percentiles(by_patient, 0.9).tolist()),
            overtime_chance=self._late_days / self._days,
            median_finish=Percentiles.of(self._finishes, 0.5),
            p90_finish=Percentiles.of(self._finishes, 0.9),
            utilisation=utilisation(self._work, self._idle),
        )

    def _group(self, people: float, waited: float, long_waits: float, histogram: np.ndarray) -> Waits:
        return waits_from_sums(people, self._days, waited, float(percentiles(histogram, 0.9)[0]), long_waits)


def waits_from_sums(people: float, days: int, waited: float, p90: float, long_waits: float) -> Waits:
    """A group's figures, from its people, its minutes of waiting and its long waits on all the days."""
    if people <= 0:
        return NOBODY
    return Waits(
        per_day=people / days, mean=waited / people, p90=p90, share_over_30=float(long_waits) / people
    )


def _waits(waits: Floats, came: Flags) -> Waits:
    """The figures of a group, from its (people, days) waits."""
    present = _of_those_who_came(waits, came)
    if not present.size:
        return NOBODY
    early = slice(pooled_days(len(waits)))
    return Waits(
        per_day=present.size / waits.shape[1],
        mean=float(present.mean()),
        p90=Percentiles.of(waits[:, early][came[:, early]], 0.9),
        share_over_30=float(np.count_nonzero(present > LONG_WAIT + MARGIN) / present.size),
    )


def pooled_days(people: int) -> int:
    """The days behind a group's percentile. A day of many people needs fewer for the same accuracy."""
    return 4 * PERCENTILE_DAYS // people + PERCENTILE_DAYS // 4


def _of_those_who_came(waits: Floats, came: Flags) -> Floats:
    if came.all():  # This spares a copy.
        return waits.ravel()
    return waits[came]


def utilisation(work: float, idle: float) -> float:
    on_duty = work + idle
    return work / on_duty if on_duty else 0.0


def _mean(values: Floats) -> float:
    return float(values.mean()) if values.size else 0.0
