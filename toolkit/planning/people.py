"""From a log to the people of the day that is planned: how long they take, whether they come, and when."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit.extension import defaults
from toolkit.extension.random_time import ServiceTime
from toolkit.model.arrays import Flags, Floats
from toolkit.model.patient_types import PatientType, interleaved
from toolkit.model.plain import JsonObject
from toolkit.planning.evidence import Evidence
from toolkit.planning.families import fitted_distribution
from toolkit.planning.rates import lateness, no_show_rate
from toolkit.planning.trend import Trend, trend
from toolkit.settings.run import RunSettings
from toolkit.settings.to_fit import PACE, Family, ToFit
from toolkit.visits.log import FEWEST_ROWS, VisitLog
from toolkit.visits.table import folded

#: A doctor's type with fewer visits borrows from the other doctors.
THIN = 30


@dataclass(frozen=True, eq=False)
class People:
    """A part is None if the log does not supply it."""

    service: JsonObject | None
    no_show: float
    lateness: JsonObject | None
    #: Their counts are those of the log.
    types: list[PatientType] | None
    borrowing: list[str]
    trend: Trend

    def in_day(
        self, settings: RunSettings, counts: Sequence[int] | None = None, shares: Sequence[float] = ()
    ) -> RunSettings:
        """With nothing left to fit. `counts` and `shares` are by the log's types; by default, its own mix."""
        problem, wanted = settings.problem, settings.to_fit
        types = self._counted(settings, counts) if wanted.types else self.completed(problem.types)
        if wanted.types and types and shares and wanted.sequence is None:
            types = _with_rare_ones(types, shares)
        own_rates = types and all(kind.no_show is not None for kind in types)
        day = replace(
            problem,
            types=types,
            sequence=wanted.sequence if wanted.types else problem.sequence,
            no_show=(0.0 if own_rates else self.no_show) if wanted.no_show else problem.no_show,
            lateness=self.lateness if wanted.lateness else problem.lateness,
            pace=self.trend.pace or problem.pace,
        )
        service = self.service or settings.distribution
        if types and all(kind.service is not None for kind in types) and not day.expected_walk_ins:
            service = RunSettings.distribution  # Nobody's time is drawn from it.
        return replace(settings, problem=day, distribution=service, to_fit=ToFit())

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

    def _counted(self, settings: RunSettings, counts: Sequence[int] | None) -> list[PatientType] | None:
        if self.types is None:
            return None
        numbers = settings.problem.numbers
        if settings.to_fit.sequence is not None and len(settings.to_fit.sequence) in numbers:
            counts = [list(map(str, settings.to_fit.sequence)).count(kind.name) for kind in self.types]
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
                types[host], service={"name": defaults.MIXTURE, "parts": parts, "weights": weights}
            )
    return joined


def whole_mix(shares: Sequence[float], patients: int) -> list[int]:
    counts = Counter(interleaved(shares, patients))
    return [counts[kind] for kind in range(len(shares))]


def fit_people(log: VisitLog, settings: RunSettings, evidence: Evidence) -> People:
    wanted = settings.to_fit
    within_day = trend(log, evidence.days, with_pace=PACE in (settings.from_log or ()))
    has_types = wanted.types or settings.problem.types is not None
    types, borrowing = _types(log, within_day.minutes, evidence, wanted) if has_types else (None, [])
    return People(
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
        return {"name": defaults.LATENESS, **family.over(options)}
    return {"name": found.name, **options} if found and (found.mean or found.sd) else None


def _types(
    log: VisitLog, minutes: Floats, evidence: Evidence, wanted: ToFit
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
        types.append(PatientType(name, booked, service, rate if enough and wanted.no_show else None))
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
