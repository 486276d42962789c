"""A result's advice. One that is unsure keeps nothing that could be read as a claim."""

from dataclasses import replace

import numpy as np

from toolkit.clinic.baseline.logged_days import History
from toolkit.clinic.baseline.todays_days import FEWEST_DAYS
from toolkit.clinic.results.comparison import Comparison
from toolkit.results.result import Solution
from toolkit.search.cautions import OVERLOADED
from toolkit.simulation.scoring.experience import LONG_WAIT


def advised(result: Solution, doubt: str | None) -> Solution:
    """The result with its `advice`. `doubt` is the gate's, and a search that was cut short is one too."""
    if doubt is None and result.status != "finished":
        doubt = f"The search was cut short ({result.reason}), so a better template may have been missed."
    comparison = result.comparison or Comparison()
    if doubt is None:
        return replace(result, advice="keep" if comparison.today_is_best else "change")
    bare = Comparison(within_overtime=comparison.within_overtime)
    # A warning that forecasts the day rests on the same model.
    warnings = tuple(each for each in result.warnings if not each.startswith(OVERLOADED))
    result = replace(
        result, warnings=warnings, advice="unsure", comparison=bare, cost_of_rules=None, above_optimum=None
    )
    if result.today is None:
        return replace(result, comparison=replace(bare, doubt=doubt))
    return replace(result, today=replace(result.today, doubt=doubt, saving=None))


def with_logged_figures(result: Solution, history: History) -> Solution:
    """With what the log shows of today, if it has enough days with start times."""
    days = history.days
    if result.today is None or len(days) < FEWEST_DAYS:
        return result
    waits = np.concatenate([day.waits for day in days])
    today = replace(
        result.today, observed_wait=float(waits.mean()), observed_over_30=float(np.mean(waits > LONG_WAIT))
    )
    finishes = np.array([day.finish for day in days if np.isfinite(day.finish)])
    if finishes.size:
        today = replace(
            today,
            observed_finish=float(np.median(finishes)),
            observed_overtime_chance=float(np.mean(finishes > today.end)),
        )
    return replace(result, today=today)
