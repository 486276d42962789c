"""Trying a cost model on some measures, to find out what it does not say of itself."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.model.measures import Detail, Measures, some_days
from toolkit.model.weights import Weights
from toolkit.plugin_host.costs.withheld import undeclared_part
from toolkit.plugin_host.plugin import Plugin

PROBE_DAYS = 64
COMPARED_DAYS = 512
#: In minutes: the sizes of the totals on a calm day and on a very bad one, which may be priced differently.
PROBE_SIZES = (1.0, 1000.0)


def reads_patients(cost: Plugin) -> bool:
    """Whether a cost whose detail is "days" must be given each patient's figures all the same.

    One that states that detail, and can do with it, gets what it asks for.
    """
    for size in PROBE_SIZES:
        if cost.states("needs") and cost.attempt("cost", _trial_days(size)) is not None:
            continue
        if undeclared_part(cost, _trial_days(size)) is not None:
            return True
    return False


def contradicts_weights(cost: Plugin, weights: Weights, needs: Detail) -> bool:
    """Whether a cost is visibly not the linear one that it states, as in a subclass that adds a fee."""
    totals = 10 ** np.random.default_rng(0).uniform(-2, 4, (6, PROBE_DAYS))
    totals[3] = 0  # A wrong price for walk-ins does no harm on the days that can be proved.
    measures = Measures(*totals[:5]) if needs == "means" else Measures(*totals[:, None])
    extra = {name: measures.idle / (place + 2) for place, name in enumerate(weights.extra)}
    measures = replace(measures, extra=extra, priced_waiting=measures.overtime / 2)
    expected = weights.cost(measures)
    try:
        found = np.asarray(cost.attempt("cost", measures), dtype=float)
        differs = ~np.isclose(found, expected, rtol=1e-5, atol=1e-6)
    except (TypeError, ValueError):  # It returns no costs in that shape, which shows in the run itself.
        return False
    return bool((np.isfinite(found) & differs).any())


def depends_on_other_days(cost: Callable[[Measures], Floats], measures: Measures) -> bool:
    """Whether some days cost anything else on their own than among the rest.

    Halves show a smooth dependence. The extreme days, alone, show one on a mean that is held to a limit.
    """
    days = np.arange(min(COMPARED_DAYS, measures.waiting.shape[1]))
    sample = some_days(measures, days)
    extremes = set()
    for total in (sample.waiting[0], sample.idle[0], sample.overtime[0]):
        extremes |= {int(total.argmin()), int(total.argmax())}
    groups = [half for half in np.array_split(days, 2) if len(half)]
    groups += [days[day : day + 1] for day in sorted(extremes)]
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            together = cost(some_days(sample, days))
            for group in groups:
                alone = cost(some_days(sample, group))
                if not np.allclose(alone, together[:, group], rtol=1e-9, atol=1e-12):
                    return True
        except PluginError:
            # It cannot do with so few days. If it fails on all, that shows in the run itself.
            return True
    return False


def _trial_days(size: float) -> Measures:
    """One candidate's made-up days, whose totals lie between `size` and twice that."""
    totals = size * (1 + np.random.default_rng(0).random((6, 1, PROBE_DAYS)))
    waiting, idle, overtime, walk_in_waiting, seen, finish = totals
    return Measures(waiting, idle, overtime, walk_in_waiting, np.round(seen), finish)
