"""How often patients stay away, and how late they come."""

import numpy as np

from toolkit._util.arrays import Flags
from toolkit.clinic.fitting import default_families
from toolkit.clinic.log.status_words import Status
from toolkit.clinic.log.visit_log import FEWEST_ROWS, VisitLog
from toolkit.clinic.results.fit import Moments


def no_show_rate(log: VisitLog, rows: Flags | None = None, type_code: int | None = None) -> float | None:
    """The share missed / (missed + seen), in these rows and of this type. Cancellations do not count.

    Some exports give no type to a patient who never came. Such no-shows are shared among the types, in
    proportion to the patients who were seen.
    """
    if log.statuses is None:
        return None
    if not log.away.any() and Status.UNKNOWN in log.statuses:
        return None  # The no-shows may be the rows that were not understood, so a rate of 0 would be a guess.
    came = log.came
    away = log.away
    if rows is not None:
        came = came & rows
        away = away & rows
    seen = float(came.sum())
    missed = float(away.sum())
    if type_code is not None and log.types is not None:
        of_type = log.types.codes == type_code
        untyped = (away & (log.types.codes < 0)).sum()
        share_of_one = 1 / max(seen, 1)
        seen = float((came & of_type).sum())
        missed = float((away & of_type).sum() + untyped * seen * share_of_one)
    return missed / max(1, missed + seen)


def lateness(log: VisitLog, rows: Flags | None = None) -> Moments | None:
    """The mean and the standard deviation of the lateness in these rows, or None if too few have one."""
    if log.lateness is None:
        return None
    minutes = log.lateness
    if rows is not None:
        minutes = minutes[rows]
    minutes = minutes[np.isfinite(minutes)]
    if len(minutes) < FEWEST_ROWS:
        return None
    mean = float(minutes.mean())
    sd = float(minutes.std(ddof=1))
    if sd > 1e-6:
        return Moments(default_families.LATENESS, mean, sd)
    return Moments(default_families.FIXED_LATENESS, mean)
