"""What a log says, as the `Fit` that the user sees."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.json_types import JsonObject
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.fitting.evidence import Evidence
from toolkit.clinic.fitting.fitted_patients import FittedPatients
from toolkit.clinic.fitting.ranking import histogram, ranking
from toolkit.clinic.fitting.rates import lateness, no_show_rate
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.results.fit import DoctorFit, Fit, Lines, Moments, TypeFit, Visits
from toolkit.clinic.settings.left_to_log import NO_SHOW
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.tabular.files.fhir import NO_NO_SHOWS


def describe_log(log: VisitLog, asked: LogTaskSettings, fitted_to: str, settings: JsonObject) -> Fit:
    """Describe all the log's visits, whichever of them a plan was fitted to.

    `fitted_to` says in words which those were, and `settings` are those of the problem that was fitted.
    """
    ledger = log.ledger
    overall = _durations(log.minutes[ledger.used]) if log.has_durations else _as_typed(log, asked)
    return Fit(
        rows_read=overall.count + sum(map(len, ledger.left_out.values())),
        rows_used=overall.count,
        service=Moments(str(overall.name), overall.mean, overall.sd),
        no_show=no_show_rate(log),
        lateness=lateness(log),
        types=_types(log),
        ranking=overall.ranking,
        histogram=overall.histogram,
        columns=log.columns,
        left_out=_lines(ledger.left_out),
        flagged=_lines(ledger.flagged),
        notes=_notes(log, asked),
        fitted_to=fitted_to,
        settings=settings,
        log_name=log.name,
        dates=log.first_and_last_date,
        unknown_statuses=log.unknown_statuses,
    )


def describe_doctor(log: VisitLog, evidence: Evidence, patients: FittedPatients) -> DoctorFit:
    """Describe the visits of one doctor, whose rows are the `evidence`."""
    types = {}
    if log.types is not None:
        for code, name in enumerate(log.types.names):
            rows = evidence.fitted & (log.types.codes == code)
            if rows.any():
                no_show = no_show_rate(log, evidence.known, code)
                types[name] = _visits(log, rows, no_show, borrowed=name in patients.borrowing)
    return DoctorFit(
        visits=_visits(log, evidence.fitted, no_show_rate(log, evidence.known), borrowed=False),
        types=types,
        lateness=lateness(log, evidence.known),
        pace=patients.trend.pace,
        correlation=patients.trend.correlation,
    )


def _notes(log: VisitLog, asked: LogTaskSettings) -> tuple[str, ...]:
    """The log's own, with advice on no-shows unless the user has typed their share."""
    if NO_SHOW not in asked.left_to_log:
        return tuple(log.notes)
    remedy = Remedy(" If some patients do, set ", Setting(NO_SHOW, 0.1), " for one in ten.")
    return tuple(Message(note, remedy) if note == NO_NO_SHOWS else note for note in log.notes)


def _visits(log: VisitLog, rows: Flags, no_show: float | None, borrowed: bool) -> Visits:
    minutes = np.nan_to_num(log.minutes[rows])
    return Visits(len(minutes), float(minutes.mean()), _sd(minutes), no_show, borrowed)


def _types(log: VisitLog) -> dict[str, TypeFit]:
    if log.types is None or not log.has_durations:
        return {}
    types = {}
    for code, name in enumerate(log.types.names):
        rows = log.ledger.used & (log.types.codes == code)
        types[name] = replace(_durations(log.minutes[rows]), no_show=no_show_rate(log, type_code=code))
    return types


def _durations(minutes: Floats) -> TypeFit:
    mean = float(minutes.mean())
    if len(minutes) < FEWEST_ROWS:
        return TypeFit(len(minutes), None, mean, _sd(minutes), ranking=(), histogram=None)
    bars = histogram(minutes)
    ranked = tuple(ranking(minutes, bars.edges))
    return TypeFit(len(minutes), ranked[0].name, mean, _sd(minutes), ranked, bars)


def _sd(minutes: Floats) -> float:
    if len(minutes) < 2:
        return 0.0
    return float(minutes.std(ddof=1))


def _as_typed(log: VisitLog, asked: LogTaskSettings) -> TypeFit:
    """The service time that the user typed, for a log without durations."""
    family = asked.left_to_log.service
    if family is not None and family.name:
        service = ServiceTime({"name": family.name, **family.options})
    else:
        service = ServiceTime(asked.distribution)
    visits = int(log.ledger.used.sum())
    return TypeFit(visits, service.plugin.name, service.mean, service.sd, ranking=(), histogram=None)


def _lines(by_reason: Mapping[str, list[int]]) -> tuple[Lines, ...]:
    return tuple(Lines(reason, tuple(lines)) for reason, lines in by_reason.items())
