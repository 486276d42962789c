"""The base class of the three simulating backends."""

from toolkit.plugin import BackendBase, Effort, Scenario
from toolkit_plugins.backends.shared.effort import simulation_effort
from toolkit_plugins.backends.shared.flow import FLOW_FEATURES


class SimulatingBackend(BackendBase):
    """It runs every built-in feature in every detail, and counts the same effort on any machine."""

    details = ("means", "days", "patients")
    supports = FLOW_FEATURES | {
        "doctors",
        "lateness",
        "walk_ins",
        "breaks",
        "walk_ins_first",
        "pace",
        "turnover",
        "starts_past_end",
    }

    def nominal_effort(self, scenario: Scenario) -> Effort:
        return simulation_effort(scenario)
