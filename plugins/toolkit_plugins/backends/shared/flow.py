"""Which days need the general simulation, in which patients flow through stages and rooms to the doctors."""

from toolkit.plugin import Scenario
from toolkit_plugins.backends.shared.by_patient import needs_each_patient

#: The features that neither the recursion over blocks nor the kernels for one waiting room know.
FLOW_FEATURES = frozenset({"stages", "rooms", "doctor_pace", "doctor_lateness", "wait_prices"})


def needs_flow(scenario: Scenario) -> bool:
    if scenario.timed or scenario.features & FLOW_FEATURES:
        return True
    # The recursion over blocks would count the time up to an empty block after the end as overtime.
    return scenario.problem.books_past_end and any(scenario.no_shows) and not needs_each_patient(scenario)


def goes_in_series(scenario: Scenario) -> bool:
    """Whether such a day can take the recursion of `series.py`, which notes no times."""
    return scenario.problem.in_series and not scenario.timed
