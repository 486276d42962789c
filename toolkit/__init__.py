"""Find the outpatient appointment schedule with the lowest expected cost.

The public names come in three groups. Those listed here are for everyone, `toolkit.plugin` has those for
authors of plugins, and `toolkit.clinic` has those of the clinic application. A name of either other group can
be imported from here too. Everything else in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from toolkit import plugin as plugin
from toolkit._util.errors import (
    InputError,
    KeywordError,
    NotApplicable,
    PluginError,
    SettingError,
    ToolkitError,
    ToolkitWarning,
)
from toolkit.api import compare, evaluate, load, run, solve
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.model.stages import Stage
from toolkit.plugin_host.registry import load_plugins
from toolkit.results.estimate import Estimate, Experience, Interval, Waits
from toolkit.results.result import Evaluation, Result, Search, Solution
from toolkit.results.scored_under import ScoredUnder
from toolkit.results.study import Study

__version__ = "1.2.0"

__all__ = [
    "Estimate",
    "Evaluation",
    "Experience",
    "InputError",
    "Interval",
    "KeywordError",
    "NotApplicable",
    "PatientType",
    "PluginError",
    "Problem",
    "Result",
    "Schedule",
    "ScoredUnder",
    "Search",
    "SettingError",
    "Solution",
    "Stage",
    "Study",
    "ToolkitError",
    "ToolkitWarning",
    "Waits",
    "__version__",
    "compare",
    "evaluate",
    "load",
    "load_plugins",
    "run",
    "solve",
]

if TYPE_CHECKING:
    from toolkit import clinic as clinic
    from toolkit.clinic import *  # noqa: F403
    from toolkit.plugin import *  # noqa: F403
else:

    class _Names(list):
        """`from toolkit import *` reads by index, and released programs need it to bring all three groups."""

        def __getitem__(self, index):
            return [*self, *plugin.__all__, *import_module("toolkit.clinic").__all__][index]

    __all__ = _Names(__all__)

    def __getattr__(name):
        """The clinic application is imported only once one of its names is asked for."""
        if name in plugin.__all__:
            return getattr(plugin, name)
        if not name.startswith("_"):
            clinic = import_module("toolkit.clinic")
            if name == "clinic":
                return clinic
            if name in clinic.__all__:
                return getattr(clinic, name)
        raise AttributeError(f"module 'toolkit' has no attribute {name!r}")
