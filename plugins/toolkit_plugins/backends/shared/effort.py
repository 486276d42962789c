"""What simulating counts for in a search's budget.

The figures are those of the CPU kernels on one core. Every simulating backend states the same ones, so that
the choice of backend changes no step of a search.
"""

from toolkit.plugin import Effort, Scenario
from toolkit_plugins.backends.shared.flow import goes_in_series, needs_flow

#: Nominal seconds for a call from Python, with the checks on what it returns.
CALL = 2e-4
#: For each candidate, whatever the days.
CANDIDATE = 1e-6
#: For drawing or storing one patient on one day.
PATIENT = 5e-9
#: For one block of the backlog's recursion on one day.
STEP = 3e-10
#: For dispatching one patient on one day.
DISPATCH = 2e-8
#: For one patient at one station, which is a stage or the doctors: on a day in series, and on any other.
SERIES_VISIT = 1e-9
FLOW_VISIT = 4e-8
#: For each day whose totals are handed to the cost model.
DAY = 3e-8
#: For building and checking one length of a candidate. It counts only beyond so many blocks.
HANDLING = 2e-7
MANY_BLOCKS = 100_000


def simulation_effort(scenario: Scenario) -> Effort:
    """The nominal seconds that loading the scenario takes, and those of each call and each candidate."""
    booked = len(scenario.layout.kinds)
    days = scenario.day_count
    people = booked + scenario.problem.expected_walk_ins
    stations = len(scenario.stages) + 1
    each_day = {"means": 0.0, "days": DAY, "patients": DAY + PATIENT * people}[scenario.needs]
    if needs_flow(scenario):
        visit = SERIES_VISIT if goes_in_series(scenario) else FLOW_VISIT
        candidate = (visit * people * stations + each_day) * days + CANDIDATE
    elif scenario.problem.in_booked_order:
        candidate = (STEP * scenario.layout.blocks + each_day) * days + CANDIDATE
    else:
        candidate = DISPATCH * people * days + CANDIDATE
    if scenario.layout.blocks > MANY_BLOCKS:
        candidate += HANDLING * scenario.layout.blocks
    return Effort(candidate, loading=CALL + PATIENT * booked * stations * days, call=CALL)
