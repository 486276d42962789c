"""A schedule that the user states, by its lengths or its starts."""

import numpy as np

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.simulation.setup import Setup


def given_schedule(setup: Setup) -> Schedule:
    lengths, starts = setup.settings.schedule.lengths, setup.settings.schedule.starts
    if (lengths is None) == (starts is None):
        raise InputError(
            "Give either schedule.lengths or schedule.starts, such as schedule.lengths=[20,25,25,20]."
        )
    setting, given = ("schedule.lengths", lengths) if starts is None else ("schedule.starts", starts)
    times = np.array(
        [check.number(f"an entry of {setting}", time) for time in check.items(setting, given, "[0,20]")]
    )
    problem = setup.problem
    if problem.book_between is not None and len(times) in problem.numbers:
        problem = problem.booking(len(times))
    if len(times) != problem.blocks:
        rule = f"that is {len(times)} blocks and problem.blocks is {problem.blocks}. Make them agree."
        raise SettingError(setting, given, rule)
    if problem.order_is_free:
        raise InputError(f"{setting} gives times only. Set problem.sequence to say which type comes when.")
    layout = setup.population.layout(problem)
    if starts is not None:
        if times[0] != 0 or (np.diff(times) < 0).any():
            raise SettingError(setting, given, "starts begin at 0 and never fall.")
        if problem.end is not None and times[-1] >= problem.end:
            raise SettingError(
                setting, given, f"every block must start before problem.end ({problem.end:g})."
            )
        # Starts leave an open end unstated: as under the classic rules, the last block gets its mean work.
        timetable = Timetable(problem)
        last = setup.population.pooled(layout)[0] * layout.patients[-1] / problem.doctors
        times = timetable.lengths(times, times[-1] + timetable.rounded(last))
    return Schedule(tuple(times.tolist()), layout.patients, setup.population.sequence(layout))
