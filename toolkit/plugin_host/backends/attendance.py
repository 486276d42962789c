"""Who was there on each simulated day, which the host adds to a backend's measures."""

import numpy as np

from toolkit.model.measures import Measures, with_parts
from toolkit.plugin_api.scenario import Scenario


def with_people(measures: Measures, scenario: Scenario) -> Measures:
    """Add who came and their types, in the detail "patients". The candidates share them, as views."""
    if scenario.needs != "patients":
        return measures
    order = np.array(scenario.layout.kinds)
    names = np.array([""])
    if scenario.problem.types is not None:
        names = np.array([patient_type.name for patient_type in scenario.problem.types])
    came = measures.came
    walked_in = measures.walked_in
    if came is None or walked_in is None:  # A backend that draws for itself has them already.
        came = scenario.days.came
        walked_in = scenario.days.walked_in
    candidates = len(measures.waiting)
    people: dict[str, object] = {
        "came": np.broadcast_to(came, (candidates, *came.shape[-2:])),
        "walked_in": np.broadcast_to(walked_in, (candidates, *walked_in.shape[-2:])),
        "kinds": order,
        "types": names[order],
    }
    if scenario.wait_prices is not None:
        assert measures.waits is not None
        people["priced_waiting"] = np.einsum("p,cpd->cd", scenario.wait_prices, measures.waits)
    return with_parts(measures, people)
