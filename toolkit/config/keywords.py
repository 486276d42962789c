"""The settings as typed keywords of the library's functions. A test holds them to the declarations."""

from typing import TypedDict

from toolkit.model.distribution_forms import DistributionLike
from toolkit.plugin_api.protocols import BackendLike, CostLike, ModelLike
from toolkit.simulation.settings import Sampling


class SimulationKeywords(TypedDict, total=False):
    distribution: DistributionLike
    backend: BackendLike
    replications: int
    fresh_days: int
    sampling: Sampling
    seed: int
    threads: int | None
    time_limit: float | None


class ScoringKeywords(SimulationKeywords, total=False):
    cost: CostLike
    model: ModelLike | None


class CompareKeywords(ScoringKeywords, total=False):
    opens: str | None
    measure_memory: bool
    title: str | None
