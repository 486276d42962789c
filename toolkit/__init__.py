"""Find the outpatient appointment schedule with the lowest expected cost.

The names listed here are the public interface. Everything in the subpackages may change.
"""

from toolkit.api import (
    compare,
    evaluate,
    fit,
    improve,
    load,
    plan,
    preview,
    replan,
    run,
    sample_day,
    solve,
    week,
)
from toolkit.extension.abilities import (
    BackendBase,
    CostBase,
    DistributionBase,
    Effort,
    EvaluatorBase,
    StrategyBase,
)
from toolkit.extension.hooks import hookimpl
from toolkit.extension.protocols import Backend, CostModel, Evaluator, Strategy, Tracer
from toolkit.extension.random_time import RandomTime, ServiceTime
from toolkit.extension.registry import load_plugins
from toolkit.extension.scenario import Scenario
from toolkit.extension.tallies import DayTallies, Tallier, TallyPlan, WaitTallies
from toolkit.model import check
from toolkit.model.arrays import Flags, Floats, Integers
from toolkit.model.counter import Counter, Stream
from toolkit.model.days import Days
from toolkit.model.deadline import check_time, not_timed
from toolkit.model.errors import (
    Doubt,
    InputError,
    KeywordError,
    NotApplicable,
    PluginError,
    SettingError,
    ToolkitError,
    ToolkitWarning,
)
from toolkit.model.measures import Detail, Measures, Weights
from toolkit.model.patient_types import PatientType
from toolkit.model.plain_day import Visit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.threads import for_each
from toolkit.model.ties import cheaper, first_cheapest
from toolkit.model.time_forms import Distribution
from toolkit.model.timetable import Timetable
from toolkit.results.backtest import Backtest
from toolkit.results.comparison import Comparison, Session, Template, Today
from toolkit.results.estimate import Estimate, Experience, Interval, Waits
from toolkit.results.fit import Fit
from toolkit.results.plan import Plan
from toolkit.results.preview import Preview
from toolkit.results.replan import Replan
from toolkit.results.result import Evaluation, Result, Search, Solution
from toolkit.results.study import Study
from toolkit.results.trade_off import TradeOff
from toolkit.search.objective import Objective
from toolkit.visits.durations import read_durations

__version__ = "1.1.0"

__all__ = [
    "Backend",
    "BackendBase",
    "Backtest",
    "Comparison",
    "CostBase",
    "CostModel",
    "Counter",
    "DayTallies",
    "Days",
    "Detail",
    "Distribution",
    "DistributionBase",
    "Doubt",
    "Effort",
    "Estimate",
    "Evaluation",
    "Evaluator",
    "EvaluatorBase",
    "Experience",
    "Fit",
    "Flags",
    "Floats",
    "InputError",
    "Integers",
    "Interval",
    "KeywordError",
    "Layout",
    "Measures",
    "NotApplicable",
    "Objective",
    "PatientType",
    "Plan",
    "PluginError",
    "Preview",
    "Problem",
    "RandomTime",
    "Replan",
    "Result",
    "Scenario",
    "Schedule",
    "Search",
    "ServiceTime",
    "Session",
    "SettingError",
    "Solution",
    "Strategy",
    "StrategyBase",
    "Stream",
    "Study",
    "Tallier",
    "TallyPlan",
    "Template",
    "Timetable",
    "Today",
    "ToolkitError",
    "ToolkitWarning",
    "Tracer",
    "TradeOff",
    "Visit",
    "WaitTallies",
    "Waits",
    "Weights",
    "__version__",
    "cheaper",
    "check",
    "check_time",
    "compare",
    "evaluate",
    "first_cheapest",
    "fit",
    "for_each",
    "hookimpl",
    "improve",
    "load",
    "load_plugins",
    "not_timed",
    "plan",
    "preview",
    "read_durations",
    "replan",
    "run",
    "sample_day",
    "solve",
    "week",
]
