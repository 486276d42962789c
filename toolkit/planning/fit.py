"""What a log says."""

from dataclasses import replace

import numpy as np

from toolkit.extension import defaults
from toolkit.model.arrays import Flags, Floats
from toolkit.model.plain import JsonObject
from toolkit.planning.families import histogram, ranking
from toolkit.results.fit import Fit, Histogram, Lines, Moments, TypeFit
from toolkit.visits.attendance import Status
from toolkit.visits.log import FEWEST_ROWS, VisitLog


def describe_log(log: VisitLog, fitted_to: str, settings: JsonObject) -> Fit:
    ledger, types = log.ledger, {}
    overall = _durations(log.minutes[ledger.used])
    for kind, name in enumerate(log.type_names):
        rows = np.asarray(log.kinds == kind)
        types[name] = replace(_durations(log.minutes[rows & ledger.used]), no_show=no_show_rate(log, rows))
    return Fit(
        rows_read=overall.count + sum(map(len, ledger.left_out.values())),
        rows_used=overall.count,
        service=Moments(overall.ranking[0].name, overall.mean, overall.sd),
        no_show=no_show_rate(log),
        lateness=lateness(log),
        types=types,
        ranking=overall.ranking,
        histogram=overall.histogram,
        columns=log.columns,
        left_out=tuple(Lines(reason, tuple(lines)) for reason, lines in ledger.left_out.items()),
        flagged=tuple(Lines(reason, tuple(lines)) for reason, lines in ledger.flagged.items()),
        notes=tuple(log.notes),
        fitted_to=fitted_to,
        settings=settings,
    )


def no_show_rate(log: VisitLog, rows: Flags | None = None) -> float | None:
    """No-shows as a share of the appointments that were not cancelled."""
    if log.statuses is None:
        return None
    if Status.UNKNOWN in log.statuses and Status.NO_SHOW not in log.statuses:
        return None  # The no-shows may be the rows that were not understood, so a rate of 0 would be a guess.
    counts = np.bincount(log.statuses if rows is None else log.statuses[rows], minlength=len(Status))
    return float(counts[Status.NO_SHOW] / max(1, counts[Status.NO_SHOW] + counts[Status.CAME]))


def lateness(log: VisitLog, rows: Flags | None = None) -> Moments | None:
    if log.lateness is None:
        return None
    known = log.lateness if rows is None else log.lateness[rows]
    known = known[np.isfinite(known)]
    if len(known) < FEWEST_ROWS:
        return None
    mean, sd = float(known.mean()), float(known.std(ddof=1))
    return Moments(defaults.LATENESS, mean, sd) if sd > 1e-6 else Moments(defaults.FIXED_LATENESS, mean)


def _durations(minutes: Floats) -> TypeFit:
    mean, sd = float(minutes.mean()), float(minutes.std(ddof=1)) if len(minutes) > 1 else 0.0
    if len(minutes) < FEWEST_ROWS:
        return TypeFit(len(minutes), None, mean, sd, (), None)
    edges, shares = histogram(minutes)
    ranked, bars = ranking(minutes, edges), Histogram(tuple(edges.tolist()), tuple(shares.tolist()))
    return TypeFit(len(minutes), ranked[0].name, mean, sd, tuple(ranked), bars)
