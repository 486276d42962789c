"""Everyday Python objects as plugins."""

from collections.abc import Callable
from typing import Any

from toolkit.model.arrays import Floats
from toolkit.model.measures import Detail, Measures


class FunctionCost:
    """A plain function of the measures as a cost model."""

    def __init__(self, function: Callable[[Measures], Floats]) -> None:
        self.cost = function
        self.__name__ = getattr(function, "__name__", "function")
        # A function cannot be asked what it reads, so it gets everything unless it says less.
        self.needs: Detail = getattr(function, "needs", "patients")


def adapted(kind: str, given: Any) -> Any:
    """A plugin, or a plugin's settings, for what was given. Anything unknown comes back as it is."""
    if kind == "cost" and callable(given) and not hasattr(given, "cost"):
        return FunctionCost(given)
    if kind != "distribution":
        return given
    if hasattr(given, "rvs") and hasattr(given, "dist"):
        return {"name": "scipy", "family": given.dist, "args": given.args, "keywords": given.kwds}
    if hasattr(given, "rvs"):  # rv_histogram, or rv_discrete with its own values: nothing is left to freeze.
        return {"name": "scipy", "family": given}
    # A pandas Series has a method `sample` too, so arrays are recognised before plugins.
    if hasattr(given, "__array__") or isinstance(given, list | tuple):
        return {"name": "empirical", "values": list(given)}
    return given
