"""The schedules on which the host tries a model or a stranger's backend."""

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.scenario import Scenario


def by_mean_work(scenario: Scenario, stretch: float) -> Floats:
    """The lengths that give each block so many times its mean work."""
    layout = scenario.layout
    work = np.add.reduceat(scenario.mean_work, layout.first_of) / scenario.problem.doctors
    return Timetable(scenario.problem, layout).snap(stretch * work)
