"""Settings as a key, by which a study knows the searches and the rows that it has already."""

from collections.abc import Hashable, Mapping

from toolkit._util.json_types import fields_of
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.stages import Stage
from toolkit.model.weights import Weights
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.simulation.settings import GivenSchedule


def identity(value: object) -> Hashable:
    """Equal for settings that are equal. A user's object is equal only to itself."""
    if isinstance(value, Problem | PatientType | Stage | GivenSchedule | WeightedCost | Weights):
        return id(type(value)), identity(fields_of(value))
    if isinstance(value, Mapping):
        return frozenset((key, identity(inner)) for key, inner in value.items())
    if isinstance(value, list | tuple):
        return tuple(map(identity, value))
    if isinstance(value, str | int | float | None):
        return value
    return "object", id(value)
