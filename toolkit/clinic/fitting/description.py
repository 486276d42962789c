"""What a log says."""

import datetime
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.families import histogram, ranking
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.fitting.rates import lateness, no_show_rate
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.results.fit import DoctorFit, Fit, Histogram, Lines, Moments, TypeFit, Visits
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.plugin_host.random_time import ServiceTime


def describe_log(log: VisitLog, asked: LogTaskSettings, fitted_to: str, settings: JsonObject) -> Fit:
    ledger, types = log.ledger, {}
    overall = _durations(log.minutes[ledger.used]) if log.has_durations else _typed(log, asked)
    if log.types and log.has_durations:
        for kind, name in enumerate(log.types.names):
            rows = _of_type(log, kind) & ledger.used
            types[name] = replace(_durations(log.minutes[rows]), no_show=no_show_rate(log, kind=kind))
    return Fit(
        rows_read=overall.count + sum(map(len, ledger.left_out.values())),
        rows_used=overall.count,
        service=Moments(str(overall.name), overall.mean, overall.sd),
        no_show=no_show_rate(log),
        lateness=lateness(log),
        types=types,
        ranking=overall.ranking,
        histogram=overall.histogram,
        columns=log.columns,
        left_out=_lines(ledger.left_out),
        flagged=_lines(ledger.flagged),
        notes=tuple(log.notes),
        fitted_to=fitted_to,
        settings=settings,
        log_name=log.name,
        dates=_dates(log),
        unknown_statuses=log.unknown_statuses,
    )


def describe_doctor(log: VisitLog, evidence: Evidence, people: FittedPatients) -> DoctorFit:
    def visits(rows: Flags, kind: int | None = None, borrowed: bool = False) -> Visits:
        minutes = np.nan_to_num(log.minutes[rows])
        return Visits(len(minutes), *_moments(minutes), no_show_rate(log, evidence.known, kind), borrowed)

    types = {
        name: visits(rows, kind, name in people.borrowing)
        for kind, name in enumerate(log.types.names if log.types else ())
        if (rows := _of_type(log, kind) & evidence.fitted).any()
    }
    within_day = people.trend
    late = lateness(log, evidence.known)
    return DoctorFit(visits(evidence.fitted), types, late, within_day.pace, within_day.correlation)


def _of_type(log: VisitLog, kind: int) -> Flags:
    assert log.types is not None
    return np.asarray(log.types.codes == kind)


def _lines(by_reason: Mapping[str, list[int]]) -> tuple[Lines, ...]:
    return tuple(Lines(reason, tuple(lines)) for reason, lines in by_reason.items())


def _dates(log: VisitLog) -> tuple[str, str] | None:
    if log.calendar is None or log.calendar.dates is None:
        return None
    known = log.calendar.dates[(log.calendar.dates > 0) & (log.came | log.away)]
    if not known.size:
        return None
    first, last = (str(datetime.date.fromordinal(int(each))) for each in (known.min(), known.max()))
    return first, last


def _typed(log: VisitLog, asked: LogTaskSettings) -> TypeFit:
    """For a log without durations: the user's own."""
    family = asked.left_to_log.service
    service = ServiceTime(
        {"name": family.name, **family.options} if family and family.name else asked.distribution
    )
    return TypeFit(int(log.ledger.used.sum()), service.plugin.name, service.mean, service.sd, (), None)


def _moments(minutes: Floats) -> tuple[float, float]:
    return float(minutes.mean()), float(minutes.std(ddof=1)) if len(minutes) > 1 else 0.0


def _durations(minutes: Floats) -> TypeFit:
    mean, sd = _moments(minutes)
    if len(minutes) < FEWEST_ROWS:
        return TypeFit(len(minutes), None, mean, sd, (), None)
    edges, shares = histogram(minutes)
    ranked, bars = ranking(minutes, edges), Histogram(tuple(edges.tolist()), tuple(shares.tolist()))
    return TypeFit(len(minutes), ranked[0].name, mean, sd, tuple(ranked), bars)
