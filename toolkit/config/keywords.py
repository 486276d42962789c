"""The settings as typed keywords of the library's functions. A test holds them to the declarations."""

from collections.abc import Mapping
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


class PricingKeywords(SimulationKeywords, total=False):
    cost: CostLike


class ScoringKeywords(PricingKeywords, total=False):
    model: ModelLike | None
    score_under: Mapping[str, object] | None
    optimum: bool


class CompareKeywords(ScoringKeywords, total=False):
    opens: str | None
    max_evaluations: int | None
    measure_memory: bool
    title: str | None
