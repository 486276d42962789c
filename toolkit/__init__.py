"""Find the outpatient appointment schedule with the lowest expected cost.

The names listed here are the public interface. Everything in the subpackages may change.
"""

from toolkit.extension.hooks import hookimpl
from toolkit.extension.protocols import Backend, CostModel, Distribution, Evaluator, Strategy
from toolkit.extension.random_time import ServiceTime
from toolkit.extension.registry import load_plugins
from toolkit.extension.scenario import Scenario
from toolkit.model import check
from toolkit.model.arrays import Flags, Floats, Integers
from toolkit.model.days import Days
from toolkit.model.errors import (
    InputError,
    NotApplicable,
    PluginError,
    SettingError,
    ToolkitError,
    ToolkitWarning,
)
from toolkit.model.measures import Measures, Weights
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.ties import cheaper, first_cheapest
from toolkit.model.timetable import Timetable
from toolkit.search.objective import Objective
from toolkit.search.result import Result
from toolkit.study.library import compare, evaluate, solve
from toolkit.study.results_file import load
from toolkit.study.study import Study
from toolkit.visits.durations import read_durations

__all__ = [
    "Backend",
    "CostModel",
    "Days",
    "Distribution",
    "Evaluator",
    "Flags",
    "Floats",
    "InputError",
    "Integers",
    "Layout",
    "Measures",
    "NotApplicable",
    "Objective",
    "PatientType",
    "PluginError",
    "Problem",
    "Result",
    "Scenario",
    "Schedule",
    "ServiceTime",
    "SettingError",
    "Strategy",
    "Study",
    "Timetable",
    "ToolkitError",
    "ToolkitWarning",
    "Weights",
    "cheaper",
    "check",
    "compare",
    "evaluate",
    "first_cheapest",
    "hookimpl",
    "load",
    "load_plugins",
    "read_durations",
    "solve",
]
