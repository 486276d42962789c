"""The types of those sections that were released as fields of `Study` and `Result`.

Only a type checker needs them. At run time they come through `toolkit_tasks`, as any section's type does.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from toolkit import Backtest, Comparison, Fit, Replan, Session, Today, TradeOff
else:
    Backtest = Comparison = Fit = Replan = Session = Today = TradeOff = Any

__all__ = ["Backtest", "Comparison", "Fit", "Replan", "Session", "Today", "TradeOff"]

RELEASED_AS_FIELDS = ("fit", "backtest", "trade_off", "replan", "session", "today", "comparison")
