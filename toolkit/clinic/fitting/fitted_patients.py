"""From a log to the people of the day that is planned: how long they take, whether they come, and when."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.families import fitted_distribution
from toolkit.clinic.fitting.rates import lateness, no_show_rate
from toolkit.clinic.fitting.trend import Trend, trend
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.settings.left_to_log import NO_SHOW, PACE, TYPES, Family, LeftToLog
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.model.patient_types import PatientType, interleaved
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.simulation.settings import RunSettings
from toolkit.tabular.table import folded

#: A doctor's type with fewer visits borrows from the other doctors.
THIN = 30


@dataclass(frozen=True, eq=False)
class FittedPatients:
    """A part is None if the log does not supply it."""

    service: JsonObject | None
    no_show: float
    lateness: JsonObject | None
    #: Their counts are those of the log.
    types: list[PatientType] | None
    borrowing: list[str]
    trend: Trend

    def in_day(
        self, settings: LogTaskSettings, counts: Sequence[int] | None = None, shares: Sequence[float] = ()
    ) -> LogTaskSettings:
        """With nothing left to fit. `counts` and `shares` are by the log's types; by default, its own mix."""
        problem, wanted = settings.problem, settings.left_to_log
        types = self._counted(settings, counts) if TYPES in wanted else self.completed(problem.types)
        if TYPES in wanted and types and shares and wanted.sequence is None:
            types = _with_rare_ones(types, shares)
        own_rates = types and all(kind.no_show is not None for kind in types)
        day = replace(
            problem,
            types=types,
            sequence=wanted.sequence if TYPES in wanted else problem.sequence,
            no_show=(0.0 if own_rates else self.no_show) if NO_SHOW in wanted else problem.no_show,
            lateness=self.lateness if wanted.lateness else problem.lateness,
            pace=self.trend.pace or problem.pace,
        )
        service = self.service or settings.distribution
        if types and all(kind.service is not None for kind in types) and not day.expected_walk_ins:
            service = RunSettings.distribution  # Nobody's time is drawn from it.
        return replace(settings, problem=day, distribution=service)

    def completed(self, typed: Sequence[PatientType] | None) -> list[PatientType] | None:
        """A type that the user names as the log does gets from the log what they have left out."""
        known = {folded(kind.name): kind for kind in self.types or ()}
        return [
            replace(
                kind,
                service=own.service if kind.service is None else kind.service,
                no_show=own.no_show if kind.no_show is None else kind.no_show,
            )
            for kind in typed or ()
            for own in [known.get(folded(kind.name), kind)]
        ] or None

    def _counted(self, settings: LogTaskSettings, counts: Sequence[int] | None) -> list[PatientType] | None:
        if self.types is None:
            return None
        numbers = settings.problem.numbers
        if settings.left_to_log.sequence is not None and len(settings.left_to_log.sequence) in numbers:
            counts = [list(map(str, settings.left_to_log.sequence)).count(kind.name) for kind in self.types]
        if counts is None or sum(counts) not in numbers:
            shares = counts if counts and any(counts) else [kind.count for kind in self.types]
            counts = whole_mix(shares, numbers[len(numbers) // 2])
        return [replace(kind, count=count) for kind, count in zip(self.types, counts, strict=True)]


def _with_rare_ones(types: list[PatientType], shares: Sequence[float]) -> list[PatientType]:
    """A type that gets no slot still brings work. It goes into the slots of the type that is most like it."""
    means = {
        at: ServiceTime(kind.service).mean for at, kind in enumerate(types) if kind.service and shares[at]
    }
    guests = {at: [at] for at in means if types[at].count}
    for rare in (at for at in means if guests and at not in guests):
        guests[min(guests, key=lambda host: abs(means[host] - means[rare]))].append(rare)
    joined = list(types)
    for host, members in guests.items():
        if len(members) > 1:
            parts, weights = [types[at].service for at in members], [round(shares[at], 4) for at in members]
            joined[host] = replace(
                types[host], service={"name": default_families.MIXTURE, "parts": parts, "weights": weights}
            )
    return joined


def whole_mix(shares: Sequence[float], patients: int) -> list[int]:
    counts = Counter(interleaved(shares, patients))
    return [counts[kind] for kind in range(len(shares))]


def fit_patients(log: VisitLog, settings: LogTaskSettings, evidence: Evidence) -> FittedPatients:
    wanted = settings.left_to_log
    within_day = trend(log, evidence.days, with_pace=PACE in settings.left_to_log)
    has_types = TYPES in wanted or settings.problem.types is not None
    types, borrowing = _types(log, within_day.minutes, evidence, wanted) if has_types else (None, [])
    return FittedPatients(
        service=_service(wanted.service, log, within_day.minutes[evidence.fitted]),
        no_show=no_show_rate(log, evidence.known) or 0.0,
        lateness=_lateness(log, evidence.known, wanted.lateness) if wanted.lateness else None,
        types=types,
        borrowing=borrowing,
        trend=within_day,
    )


def _service(wanted: Family | None, log: VisitLog, minutes: Floats) -> JsonObject | None:
    if wanted is None:
        return None
    return (
        fitted_distribution(wanted, minutes) if log.has_durations else {"name": wanted.name, **wanted.options}
    )


def _lateness(log: VisitLog, known: Flags, family: Family) -> JsonObject | None:
    found = lateness(log, known)
    options = {"mean": found.mean if found else 0.0} | ({"sd": found.sd} if found and found.sd else {})
    if family.options:
        return {"name": default_families.LATENESS, **family.over(options)}
    return {"name": found.name, **options} if found and (found.mean or found.sd) else None


def _types(
    log: VisitLog, minutes: Floats, evidence: Evidence, wanted: LeftToLog
) -> tuple[list[PatientType] | None, list[str]]:
    if log.types is None:
        return None, []
    types, borrowing, used = [], [], log.ledger.used
    for kind, name in enumerate(log.types.names):
        rows = log.types.codes == kind
        own, rated = rows & evidence.fitted, evidence.known
        sample = minutes[own if own.sum() >= FEWEST_ROWS else rows & used & evidence.known]
        if (
            evidence.lenders is not None
            and len(sample) < THIN
            and (lent := rows & used & evidence.lenders).any()
        ):
            sample = np.append(
                sample, minutes[lent] * _slowness(log, evidence.fitted, used & evidence.lenders)
            )
            rated = rated | evidence.lenders
            if own.any():
                borrowing.append(name)
        rate, enough = no_show_rate(log, rated, kind), len(sample) >= FEWEST_ROWS
        service = _service(wanted.service, log, sample) if enough and log.has_durations else None
        # A type that often stays away was booked more often than it was seen.
        booked = round(100 * own.sum() / max(1 - (rate or 0), 0.01))
        types.append(PatientType(name, booked, service, rate if enough and NO_SHOW in wanted else None))
    return types, borrowing


def _slowness(log: VisitLog, own: Flags, others: Flags) -> float:
    """How many times as long this doctor takes as the others do for the same types."""
    assert log.types is not None
    codes, count = log.types.codes, len(log.types.names)
    theirs = np.bincount(codes[others], minlength=count)
    means = np.bincount(codes[others], log.minutes[others], minlength=count) / np.maximum(theirs, 1)
    shared = own & (theirs[codes] > 0)
    expected = float(means[codes[shared]].sum())
    return (
        float(log.minutes[shared].sum()) / expected if shared.sum() >= FEWEST_ROWS and expected > 0 else 1.0
    )
