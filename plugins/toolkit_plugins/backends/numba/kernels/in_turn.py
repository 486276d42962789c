"""A day in booked order, for a cost that needs each patient's wait."""

from toolkit.plugin import Flags, Floats, Integers
from toolkit_plugins.backends.numba.compiling import kernel
from toolkit_plugins.backends.shared.by_patient import FINISH, IDLE, OVERTIME, WAITING


@kernel
def in_turn_stripes(
    stripes: int, stop: int, bounds: Integers, service: Floats, came: Flags, to_last_patient: bool,
    appointments: Floats, ends: Floats, totals: Floats, waits: Floats,
) -> None:  # fmt: skip
    """A patient who comes starts at the later of their appointment and the previous finish.

    `service` and `came` are (patients, days). It fills `totals`, which is (6, candidates, days), and `waits`,
    which is (candidates, patients, days). The inner loop selects and does not branch, so that it vectorises.
    """
    for stripe in range(stripes, stop):
        days = slice(bounds[stripe], bounds[stripe + 1])
        for candidate in range(len(appointments)):
            finish = totals[FINISH, candidate, days]
            waiting = totals[WAITING, candidate, days]
            idle = totals[IDLE, candidate, days]
            overtime = totals[OVERTIME, candidate, days]
            for patient in range(len(service)):
                appointment = appointments[candidate, patient]
                wait = waits[candidate, patient, days]
                minutes = service[patient, days]
                present = came[patient, days]
                for day in range(len(finish)):
                    start = max(finish[day], appointment) if present[day] else finish[day]
                    wait[day] = start - appointment if present[day] else 0.0
                    waiting[day] += wait[day]
                    idle[day] += start - finish[day]
                    finish[day] = start + minutes[day]
            for day in range(len(finish)):
                overtime[day] = max(finish[day] - ends[candidate], 0.0)
                idle[day] += 0.0 if to_last_patient else max(ends[candidate] - finish[day], 0.0)
