"""How often patients stay away, and how late they come."""

import numpy as np

from toolkit._util.arrays import Flags
from toolkit.clinic.fitting import default_families
from toolkit.clinic.log.attendance import Status
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.results.fit import Moments


def no_show_rate(log: VisitLog, rows: Flags | None = None, kind: int | None = None) -> float | None:
    """No-shows as a share of the appointments that were not cancelled, perhaps of one type."""
    if log.statuses is None:
        return None
    if not log.away.any() and Status.UNKNOWN in log.statuses:
        return None  # The no-shows may be the rows that were not understood, so a rate of 0 would be a guess.
    came, away = (each if rows is None else each & rows for each in (log.came, log.away))
    seen, missed = float(came.sum()), float(away.sum())
    if kind is not None and log.types is not None:
        own, share = log.types.codes == kind, 1 / max(seen, 1)
        seen = float((came & own).sum())
        # Some exports give no type to a patient who never came. Those fall to each type alike.
        missed = float((away & own).sum() + (away & (log.types.codes < 0)).sum() * seen * share)
    return missed / max(1, missed + seen)


def lateness(log: VisitLog, rows: Flags | None = None) -> Moments | None:
    if log.lateness is None:
        return None
    known = log.lateness if rows is None else log.lateness[rows]
    known = known[np.isfinite(known)]
    if len(known) < FEWEST_ROWS:
        return None
    mean, sd = float(known.mean()), float(known.std(ddof=1))
    return (
        Moments(default_families.LATENESS, mean, sd)
        if sd > 1e-6
        else Moments(default_families.FIXED_LATENESS, mean)
    )
