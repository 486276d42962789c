"""The settings as typed keywords of the clinic's functions. A test holds them to the declarations."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from toolkit.config.keywords import PricingKeywords, SimulationKeywords
from toolkit.model.distribution_forms import DistributionLike
from toolkit.plugin_api.protocols import StrategyLike


class ImproveKeywords(SimulationKeywords, total=False):
    strategy: StrategyLike


class ReplanKeywords(PricingKeywords, total=False):
    strategy: StrategyLike


class LogKeywords(TypedDict, total=False):
    duration: str | None
    start: str | None
    finish: str | None
    day: str | None
    type: str | None
    appointment: str | None
    arrival: str | None
    missed: str | None
    doctor: str | None
    session: str | None
    where: Mapping[str, str | float | Sequence[str | float]] | None
    since: str | None
    until: str | None
    merge: Mapping[str, str] | None
    status: Mapping[str, str] | None
    unit: Literal["s", "min", "h"] | None
    sheet: str | None
    encoding: str | None
    decimal: Literal["point", "comma"] | None
    day_first: bool | None
    timezone: str | None
    longest: float | None
    visit: str | None
    stage: str | None
    start_event: str | None
    finish_event: str | None
    not_visits: Sequence[str] | None


class FitKeywords(LogKeywords, total=False):
    from_log: Sequence[str] | None
    distribution: DistributionLike


class PlanKeywords(PricingKeywords, LogKeywords, total=False):
    strategy: StrategyLike
    max_mean_wait: float | None
    from_log: Sequence[str] | None
    last_start_before_end: float | None
    opens: str | None
    title: str | None


class WeekKeywords(PlanKeywords, total=False):
    adopt: Literal["recommended", "by_type", "simple"]
    sessions: Sequence[Mapping[str, object]] | None
    habits: Sequence[Mapping[str, object]] | None
