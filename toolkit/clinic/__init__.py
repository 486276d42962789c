"""The clinic application: from a visit log to a booking week. The names listed here are public.

It joins the toolkit through the hook `toolkit_tasks`, in `tasks.py`, as a stranger's application would.
"""

from toolkit._util.errors import Doubt
from toolkit.clinic.api import fit, improve, plan, preview, replan, sample_day, week
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.comparison import Comparison, Session, Template, Today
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
    "Template",
    "Today",
    "TradeOff",
    "Visit",
    "fit",
    "improve",
    "plan",
    "preview",
    "replan",
    "sample_day",
    "week",
]
