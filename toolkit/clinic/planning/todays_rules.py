"""Whether today's template keeps the booking rules that the user has set."""

from itertools import groupby

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem


def breaks_a_rule_on_times(problem: Problem, today: Bookings | None) -> bool:
    """Whether its usual times go on too late, or put too many patients together."""
    if today is None:
        return False
    times, together = np.unique(today.starts[0], return_counts=True)
    if problem.last_start is not None and times[-1] > problem.last_start:
        return True
    return problem.max_together is not None and bool(together.max() > problem.max_together)


def breaks_a_types_rule(problem: Problem, today: Bookings | None) -> bool:
    """Whether it does on any day. Its times may then be kept, but the order of types is not optional."""
    if today is None or not problem.types:
        return False
    for number, patient_type in enumerate(problem.types):
        if today.orders is None:
            if _may_break(patient_type, today.starts[0]):
                return True
            continue
        for row, order in enumerate(today.orders):
            starts = today.starts[row if len(today.starts) == len(today.orders) else 0]
            if _breaks(patient_type, order == number, starts):
                return True
    return False


def _may_break(patient_type: PatientType, starts: Floats) -> bool:
    """For types that come in no special order."""
    if patient_type.max_in_a_row and patient_type.count > patient_type.max_in_a_row:
        return True
    return bool(patient_type.count and (np.diff(starts) < (patient_type.min_gap or 0)).any())


def _breaks(patient_type: PatientType, is_own: Flags, starts: Floats) -> bool:
    longest = max((len(list(run)) for own, run in groupby(is_own) if own), default=0)
    if patient_type.max_in_a_row and longest > patient_type.max_in_a_row:
        return True
    return bool((np.diff(starts)[is_own[:-1]] < (patient_type.min_gap or 0)).any())
