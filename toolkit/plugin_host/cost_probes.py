"""Finding out what a cost model does, where it does not say."""

import dis
import sys
import warnings
from collections.abc import Callable, Iterator
from types import CodeType

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError
from toolkit.model.measures import BY_PATIENT, Detail, Measures, Weights, some_days
from toolkit.plugin_host.plugin import Plugin

PROBE_DAYS = 64
COMPARED_DAYS = 512


def reads_patients(cost: Plugin) -> bool:
    """Whether a cost that did not ask for each patient's wait reads them.

    A trial finds the reading in a helper function, and the code finds one on a branch that the trial missed.
    """
    code = getattr(getattr(cost.instance, "cost", None), "__code__", None)
    declared = cost.states("needs")
    if code is not None and not declared and set(BY_PATIENT) & set(_attributes_read(code)):
        return True
    read: set[str] = set()

    class Watched(Measures):
        def __getattribute__(self, name: str) -> object:
            if sys._getframe(1).f_globals.get("__name__") != "dataclasses":  # Copying reads every field.
                read.add(name)
            return super().__getattribute__(name)

    totals, failed = 1 + np.random.default_rng(0).random((6, 1, PROBE_DAYS)), False
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            cost.call("cost", Watched(*totals))
    except Exception:  # Whatever else is wrong with it shows in the run itself.
        failed = True
    # One that asks for less, and can do without, gets what it asks for.
    return bool(read & set(BY_PATIENT)) and (failed or not declared)


def contradicts_weights(cost: Plugin, weights: Weights, needs: Detail) -> bool:
    """Whether a cost is visibly not the linear one that it states, as in a subclass that adds a fee."""
    totals = 10 ** np.random.default_rng(0).uniform(-2, 4, (6, PROBE_DAYS))
    totals[3] = 0  # A wrong price for walk-ins does no harm on the days that can be proved.
    measures = Measures(*totals[:5]) if needs == "means" else Measures(*totals[:, None])
    expected = weights.cost(measures)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found = np.asarray(cost.call("cost", measures), dtype=float)
            return bool((np.isfinite(found) & ~np.isclose(found, expected, rtol=1e-5, atol=1e-6)).any())
    except Exception:  # Whatever else is wrong with it shows in the run itself.
        return False


def depends_on_other_days(cost: Callable[[Measures], Floats], measures: Measures) -> bool:
    """Whether some days cost anything else on their own than among the rest.

    Halves show a smooth dependence. The extreme days, alone, show one on a mean that is held to a limit.
    """
    sample = some_days(measures, np.arange(min(COMPARED_DAYS, measures.waiting.shape[1])))
    days = np.arange(sample.waiting.shape[1])
    totals = (sample.waiting[0], sample.idle[0], sample.overtime[0])
    extremes = {int(pick(total)) for total in totals for pick in (np.argmin, np.argmax)}
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            together = cost(some_days(sample, days))
            return not all(
                np.allclose(cost(some_days(sample, part)), together[:, part], rtol=1e-9, atol=1e-12)
                for part in (*np.array_split(days, 2), *(days[day : day + 1] for day in sorted(extremes)))
                if len(part)
            )
        except PluginError:
            # It cannot do with so few days. If it fails on all, that shows in the run itself.
            return True


def _attributes_read(code: CodeType) -> Iterator[str]:
    """Those of anything but `self`."""
    previous = None
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_ATTR" and previous != "self":
            yield instruction.argval
        previous = instruction.argval
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _attributes_read(inner)
