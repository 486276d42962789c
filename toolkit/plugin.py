"""The public names for authors of plugins: protocols, base classes, and what the host hands to a plugin."""

from toolkit._util import check
from toolkit._util.arrays import Flags, Floats, Integers
from toolkit._util.deadline import check_time, not_timed
from toolkit._util.threads import for_each
from toolkit._util.uses import record_use
from toolkit.model.counter import Counter, Stream
from toolkit.model.days import Days
from toolkit.model.declaration import Trait, Use, setting
from toolkit.model.distribution_forms import Distribution
from toolkit.model.measures import Detail, Measures
from toolkit.model.schedule import Layout
from toolkit.model.ties import TIE, cheaper, first_cheapest
from toolkit.model.timetable import Timetable
from toolkit.model.weights import Weights
from toolkit.plugin_api.abilities import (
    BackendBase,
    CostBase,
    DistributionBase,
    Effort,
    EvaluatorBase,
    ModelBase,
    StrategyBase,
)
from toolkit.plugin_api.batch import Arrays, Batch
from toolkit.plugin_api.hooks import hookimpl
from toolkit.plugin_api.protocols import Backend, CostModel, Evaluator, Model, Strategy, Tracer
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.stack import Stack, Trail, Walk
from toolkit.plugin_api.sums import Percentiles, Scoring, Sums
from toolkit.plugin_api.tallies import DayTallies, Tallier, TallyPlan, WaitTallies
from toolkit.plugin_api.task import Job, Supplier, Task
from toolkit.plugin_host.random_time import RandomTime, ServiceTime
from toolkit.report.report import Report, Table
from toolkit.results.optimum import Optimum
from toolkit.search.bottleneck import Bottleneck
from toolkit.search.objective import Objective
from toolkit.simulation.settings import RunSettings
from toolkit.tabular.durations import read_durations

__all__ = [
    "TIE",
    "Arrays",
    "Backend",
    "BackendBase",
    "Batch",
    "Bottleneck",
    "CostBase",
    "CostModel",
    "Counter",
    "DayTallies",
    "Days",
    "Detail",
    "Distribution",
    "DistributionBase",
    "Effort",
    "Evaluator",
    "EvaluatorBase",
    "Flags",
    "Floats",
    "Integers",
    "Job",
    "Layout",
    "Measures",
    "Model",
    "ModelBase",
    "Objective",
    "Optimum",
    "Percentiles",
    "RandomTime",
    "Report",
    "RunSettings",
    "Scenario",
    "Scoring",
    "ServiceTime",
    "Stack",
    "Strategy",
    "StrategyBase",
    "Stream",
    "Sums",
    "Supplier",
    "Table",
    "Tallier",
    "TallyPlan",
    "Task",
    "Timetable",
    "Tracer",
    "Trail",
    "Trait",
    "Use",
    "WaitTallies",
    "Walk",
    "Weights",
    "cheaper",
    "check",
    "check_time",
    "first_cheapest",
    "for_each",
    "hookimpl",
    "not_timed",
    "read_durations",
    "record_use",
    "setting",
]
