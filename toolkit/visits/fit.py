"""What a log says: the `fit` part of results.json."""

from typing import Any

import numpy as np

from toolkit.extension.options import plain
from toolkit.model.arrays import Flags, Floats
from toolkit.visits.attendance import Status
from toolkit.visits.families import histogram, ranking
from toolkit.visits.log import FEWEST_ROWS, VisitLog


def describe_fit(log: VisitLog) -> dict[str, Any]:
    ledger = log.ledger
    overall, used = _durations(log.minutes[ledger.used]), int(ledger.used.sum())
    types = {}
    for kind, name in enumerate(log.type_names):
        rows = np.asarray(log.kinds == kind)
        types[name] = _durations(log.minutes[rows & ledger.used]) | {"no_show": no_show_rate(log, rows)}
    return {
        "rows_read": used + sum(map(len, ledger.left_out.values())),
        "rows_used": used,
        "service": {key: overall[key] for key in ("name", "mean", "sd")},
        "no_show": no_show_rate(log),
        "lateness": lateness(log),
        "types": types,
        "ranking": overall["ranking"],
        "histogram": overall["histogram"],
        "columns": log.columns,
        "left_out": [{"reason": reason, "lines": lines} for reason, lines in ledger.left_out.items()],
        "flagged": [{"reason": reason, "lines": lines} for reason, lines in ledger.flagged.items()],
        "notes": list(log.notes),
    }


def no_show_rate(log: VisitLog, rows: Flags | None = None) -> float | None:
    """No-shows as a share of the appointments that were not cancelled."""
    if log.statuses is None:
        return None
    if Status.UNKNOWN in log.statuses and Status.NO_SHOW not in log.statuses:
        return None  # The no-shows may be the rows that were not understood, so a rate of 0 would be a guess.
    counts = np.bincount(log.statuses if rows is None else log.statuses[rows], minlength=len(Status))
    return float(counts[Status.NO_SHOW] / max(1, counts[Status.NO_SHOW] + counts[Status.CAME]))


def lateness(log: VisitLog, rows: Flags | None = None) -> dict[str, Any] | None:
    """As a distribution's setting."""
    if log.lateness is None:
        return None
    known = log.lateness if rows is None else log.lateness[rows]
    known = known[np.isfinite(known)]
    if len(known) < FEWEST_ROWS:
        return None
    mean, sd = float(known.mean()), float(known.std(ddof=1))
    return {"name": "normal", "mean": mean, "sd": sd} if sd > 1e-6 else {"name": "constant", "mean": mean}


def _durations(minutes: Floats) -> dict[str, Any]:
    sd = float(minutes.std(ddof=1)) if len(minutes) > 1 else 0.0
    described = {"count": len(minutes), "name": None, "mean": float(minutes.mean()), "sd": sd}
    if len(minutes) < FEWEST_ROWS:
        return described | {"ranking": [], "histogram": None}
    edges, shares = histogram(minutes)
    ranked = ranking(minutes, edges)
    shown = {"edges": edges.tolist(), "shares": shares.tolist()}
    return described | {"name": ranked[0].name, "ranking": plain(ranked), "histogram": shown}
