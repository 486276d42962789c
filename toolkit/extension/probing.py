"""Finding out what a cost model reads, where it does not say."""

import dis
import warnings
from collections.abc import Iterator
from types import CodeType

import numpy as np

from toolkit.extension.plugin import Plugin
from toolkit.model.measures import BY_PATIENT, Measures

PROBE_DAYS = 64


def reads_patients(cost: Plugin) -> bool:
    """Whether a cost that did not ask for each patient's wait reads them.

    A trial finds the reading in a helper function, and the code finds one on a branch that the trial missed.
    """
    method = getattr(cost.instance, "cost", None)
    code = getattr(method, "__code__", None)
    declared = hasattr(type(cost.instance), "needs") or "needs" in getattr(cost.instance, "__dict__", ())
    if code is not None and not declared and {"waits", "walk_in_waits"} & set(_attributes_read(code)):
        return True
    read: set[str] = set()

    class Watched(Measures):
        def __getattribute__(self, name: str) -> object:
            read.add(name)
            return super().__getattribute__(name)

    totals = 1 + np.random.default_rng(0).random((6, 1, PROBE_DAYS))
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            cost.call("cost", Watched(*totals))
    except Exception:  # Whatever else is wrong with it shows in the run itself.
        return bool(read & set(BY_PATIENT))
    return False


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
