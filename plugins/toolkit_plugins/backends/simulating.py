"""What the three simulating backends have in common."""

from toolkit import BackendBase, Effort, Scenario
from toolkit_plugins.backends.effort import simulation_effort


class SimulatingBackend(BackendBase):
    details = ("means", "days", "patients")
    supports = frozenset({"doctors", "lateness", "walk_ins", "breaks", "walk_ins_first", "pace"})

    def nominal_effort(self, scenario: Scenario) -> Effort:
        return simulation_effort(scenario)
