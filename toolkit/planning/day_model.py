"""From a log to the distribution and the problem of the day that is planned."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from toolkit.extension import defaults
from toolkit.model.arrays import Flags, Integers
from toolkit.model.patient_types import PatientType, interleaved
from toolkit.model.plain import JsonObject
from toolkit.planning.families import fitted_distribution
from toolkit.planning.fit import lateness, no_show_rate
from toolkit.settings.run import RunSettings
from toolkit.settings.to_fit import Family, ToFit
from toolkit.visits.log import FEWEST_ROWS, VisitLog

#: A day is like one of N patients if it had N to N + this many.
EXTRA_VISITS = 3
FEWEST_DAYS = 10


@dataclass(frozen=True)
class DayModel:
    #: With nothing left to fit.
    settings: RunSettings
    #: In words, the visits that it rests on.
    basis: str


def like_days(days: list[Integers], patients: int) -> list[Integers]:
    """The first N visits of the days that had N to N + 3, since doctors work faster on busy days."""
    return [day[:patients] for day in days if patients <= len(day) <= patients + EXTRA_VISITS]


def day_model(log: VisitLog, settings: RunSettings, days: list[Integers] | None = None) -> DayModel:
    """Fill in what the settings leave to the log. With `days`, nothing is learnt from any other day."""
    problem, wanted = settings.problem, settings.to_fit
    patients = problem.numbers[len(problem.numbers) // 2]
    known = np.ones(len(log.minutes), dtype=bool) if days is None else _marked(log, days)
    fitted, basis = _like_visits(log, patients, days, known)
    types = _types(log, fitted, known, wanted, patients) if wanted.types else problem.types
    own_rates = types and all(kind.no_show is not None for kind in types)
    rate = 0.0 if own_rates else no_show_rate(log, known) or 0.0
    day = replace(
        problem,
        types=types,
        sequence=wanted.sequence if wanted.types else problem.sequence,
        no_show=rate if wanted.no_show else problem.no_show,
        lateness=_lateness(log, known, wanted.lateness) if wanted.lateness else problem.lateness,
    )
    if types and all(kind.service is not None for kind in types) and not day.expected_walk_ins:
        service = RunSettings.distribution  # Nobody's time is drawn from it.
    elif wanted.service:
        service = fitted_distribution(wanted.service, log.minutes[fitted])
    else:
        service = settings.distribution
    return DayModel(replace(settings, problem=day, distribution=service, to_fit=ToFit()), basis)


def _like_visits(
    log: VisitLog, patients: int, days: list[Integers] | None, known: Flags
) -> tuple[Flags, str]:
    similar = like_days(days or log.days or [], patients)
    fitted = log.ledger.used & _marked(log, similar)
    range_text = f"{patients} to {patients + EXTRA_VISITS} visits"
    if len(similar) >= FEWEST_DAYS and fitted.sum() >= FEWEST_ROWS:
        return fitted, f"the first {patients} visits of the {len(similar)} days that had {range_text}"
    fitted = log.ledger.used & known
    basis = f"all {int(fitted.sum()):,} usable visits"
    if log.days is not None:
        basis += f", since too few days ({len(similar)}, of the {FEWEST_DAYS} needed) had {range_text}"
    return fitted, basis


def _marked(log: VisitLog, days: list[Integers]) -> Flags:
    rows = np.zeros(len(log.minutes), dtype=bool)
    rows[np.concatenate([np.empty(0, dtype=np.int64), *days])] = True
    return rows


def _lateness(log: VisitLog, known: Flags, family: Family) -> JsonObject | None:
    found = lateness(log, known)
    options = {"mean": found.mean if found else 0.0} | ({"sd": found.sd} if found and found.sd else {})
    if family.options:
        return {"name": defaults.LATENESS, **family.over(options)}
    return {"name": found.name, **options} if found and (found.mean or found.sd) else None


def _types(
    log: VisitLog, fitted: Flags, known: Flags, wanted: ToFit, patients: int
) -> list[PatientType] | None:
    if log.kinds is None:
        return None
    members = [np.asarray(log.kinds == kind) for kind in range(len(log.type_names))]
    rates = [no_show_rate(log, rows & known) for rows in members]
    # A type that often stays away was booked more often than it was seen.
    booked = [
        (rows & fitted).sum() / max(1 - (rate or 0), 0.01) for rows, rate in zip(members, rates, strict=True)
    ]
    counts, types = Counter(interleaved(booked, patients)), []
    for kind, (name, rows) in enumerate(zip(log.type_names, members, strict=True)):
        enough = [sample for sample in (rows & fitted, rows & log.ledger.used) if sample.sum() >= FEWEST_ROWS]
        service = (
            fitted_distribution(wanted.service, log.minutes[enough[0]]) if enough and wanted.service else None
        )
        types.append(
            PatientType(name, counts[kind], service, rates[kind] if enough and wanted.no_show else None)
        )
    return types
