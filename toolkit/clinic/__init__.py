"""The clinic application: from a visit log to a booking week. The names listed here are public.

It joins the toolkit through the hook `toolkit_tasks`, in `tasks.py`, as a stranger's application would.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from toolkit._util.errors import Doubt
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.comparison import Comparison, Session, SlotsByType, Template, Today, WhatIf
from toolkit.clinic.results.fit import Fit
from toolkit.clinic.results.plan import Plan
from toolkit.clinic.results.preview import Preview
from toolkit.clinic.results.replan import Replan
from toolkit.clinic.results.trade_off import TradeOff
from toolkit.model.visits import Visit

__all__ = [
    "Backtest",
    "Comparison",
    "Doubt",
    "Fit",
    "Plan",
    "Preview",
    "Replan",
    "Session",
    "SlotsByType",
    "Template",
    "Today",
    "TradeOff",
    "Visit",
    "WhatIf",
    "fit",
    "improve",
    "plan",
    "preview",
    "replan",
    "sample_day",
    "week",
]

if TYPE_CHECKING:
    from toolkit.clinic.api import fit, improve, plan, preview, replan, sample_day, week
else:

    def __getattr__(name):
        """Every run imports this package for its table of tasks, and few need its functions."""
        if name not in __all__:
            raise AttributeError(f"module 'toolkit.clinic' has no attribute {name!r}")
        return getattr(import_module("toolkit.clinic.api"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
