"""Ranking the families of distribution against observed durations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError, ToolkitError, warn
from toolkit._util.json_types import JsonObject
from toolkit.clinic.results.fit import Histogram, RankedFamily
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.plugin_host.resolving import plugin_classes

MOST_CLASSES = 50
#: A histogram aims at this many bars.
BARS = 30
MOST_EDGES = 200


@dataclass(frozen=True)
class _Classes:
    """The durations, in classes of about equal size."""

    #: The borders between the classes, (classes - 1,). Each lies midway between two observed values.
    cuts: Floats
    #: The share of the durations below each cut.
    below: Floats
    visits: int


def ranking(minutes: Floats, edges: Sequence[float] = (0.0,)) -> list[RankedFamily]:
    """Every family that can be fitted, best first by Akaike's criterion. Those that fail come last.

    The likelihood is that of classes, which stays right for times that were rounded. If class j holds n_j
    durations between the cuts c_(j-1) and c_j, a family with k options and the fitted CDF F has

        AIC = 2 k - 2 sum_j n_j log(F(c_j) - F(c_(j-1))),

    which is given less that of the best family. Its `distance` is Kolmogorov and Smirnov's, taken at the
    cuts. It also gets the share that it expects in each bar of a histogram with these `edges`.
    """
    classes = _classes(minutes)
    fitted = []
    failed = []
    for family in filter(_is_ranked, plugin_classes("distribution")):
        try:
            fitted.append(_scored(family, minutes, classes, edges))
        except ToolkitError as error:  # Such as a uniform distribution that would reach below 0.
            if isinstance(error, PluginError):
                warn(f"{error}. So it is left out of the ranking.")
            failed.append(RankedFamily(family.name, {}, aic=None, distance=None, expected=()))
    fitted.sort(key=_aic)
    best = _aic(fitted[0])
    return [replace(family, aic=_aic(family) - best) for family in fitted] + failed


def fitted_options(family: Plugin, minutes: Floats) -> JsonObject:
    """The options that the family's own `fit` finds for the durations."""
    return family.run(dict, family.call("fit", minutes))


def _is_ranked(family: Plugin) -> bool:
    return family.has("fit") and family.has("cdf") and getattr(family.instance, "ranked", True) is not False


def _aic(family: RankedFamily) -> float:
    assert family.aic is not None
    return family.aic


def _classes(minutes: Floats) -> _Classes:
    values, counts = np.unique(minutes.round(6), return_counts=True)
    if len(values) == 1:
        return _Classes(np.empty(0), np.empty(0), len(minutes))
    below = np.cumsum(counts)[:-1] / len(minutes)  # For the gap after each value but the last.
    wanted_shares = np.arange(1, MOST_CLASSES) / MOST_CLASSES
    gaps = np.unique(np.minimum(np.searchsorted(below, wanted_shares), len(below) - 1))
    return _Classes((values[gaps] + values[gaps + 1]) / 2, below[gaps], len(minutes))


def _scored(family: Plugin, minutes: Floats, classes: _Classes, edges: Sequence[float]) -> RankedFamily:
    options = fitted_options(family, minutes)
    service = ServiceTime({"name": family.name, **options})
    at_cuts, at_edges = np.split(service.cdf(np.concatenate([classes.cuts, edges])), [len(classes.cuts)])
    if len(classes.cuts):
        counts = np.diff(classes.below, prepend=0, append=1) * classes.visits
        shares = np.maximum(np.diff(at_cuts, prepend=0, append=1), 1e-12)
        misfit = -2 * float(counts @ np.log(shares))
    else:
        # With a single value there are no classes to tell families apart, and only the spread can.
        misfit = classes.visits * service.sd / service.mean
    return RankedFamily(
        family.name,
        options,
        aic=misfit + 2 * len(options),
        distance=float(np.abs(at_cuts - classes.below).max(initial=0)),
        expected=tuple(np.diff(at_edges).tolist()),
    )


def histogram(minutes: Floats) -> Histogram:
    """The durations' shares, up to their 99.5th percentile.

    A bar's width is a multiple of the log's resolution, or rounded times would show as a comb.
    """
    distinct = np.unique(minutes.round(6))
    resolution = distinct[0] / 10
    if len(distinct) > 1:
        resolution = float(np.median(np.diff(distinct)))
    top = float(np.quantile(minutes, 0.995))
    bars = min(BARS, 2 * np.sqrt(len(minutes)))
    width = resolution * max(1, round(top / bars / resolution))
    first_edge = (distinct[0] - resolution / 2) % width
    edges = first_edge + width * np.arange(min(MOST_EDGES, int(top / width) + 2))
    counts, _ = np.histogram(minutes, edges)
    return Histogram(tuple(edges.tolist()), tuple((counts / len(minutes)).tolist()))
