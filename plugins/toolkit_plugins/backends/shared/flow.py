"""Which days need the general simulation, in which patients flow through stages and rooms to the doctors."""

from toolkit.plugin import Scenario

#: The features that neither the recursion over blocks nor the kernels for one waiting room know.
FLOW_FEATURES = frozenset({"stages", "rooms", "doctor_pace", "doctor_lateness", "wait_prices"})


def needs_flow(scenario: Scenario) -> bool:
    return scenario.timed or bool(scenario.features & FLOW_FEATURES)
