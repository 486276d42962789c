"""Ranking the families of distribution against observed durations."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import PluginError, ToolkitError, warn
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.results.fit import RankedFamily
from toolkit.clinic.settings.left_to_log import Family
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.plugin_host.resolving import plugin_class, plugin_classes

MOST_CLASSES = 50
BARS = 30
MOMENTS_TOLERANCE = 0.01
#: Two CDFs that lie no further apart than this give much the same queue.
CLOSE = 0.06
MOST_VALUES = 2000


def fitted_distribution(wanted: Family, minutes: Floats) -> JsonObject:
    """As a setting: the best family, or the one that the user names. Options that the user gives are kept."""
    if wanted.name is None:
        families = [each for each in ranking(minutes, np.zeros(1)) if _keeps_moments(each, minutes)]
        if families and (wanted.options or _is_close(families[0], len(minutes))):
            return {"name": families[0].name, **wanted.over(families[0].options)}
        return {"name": default_families.OBSERVED, **wanted.over({"values": _thinned(minutes)})}
    family, found = plugin_class("distribution", wanted.name), None
    if family.has("fit"):
        found = _fitted_options(family, minutes)
    elif family.has("options_for") and not wanted.options:  # It may take the durations themselves.
        found = family.call("options_for", np.sort(minutes).round(4).tolist())
    return {"name": wanted.name, **wanted.over(found or {})}


def is_typed_whole(wanted: Family | None) -> bool:
    """Whether the user has left nothing of it to be fitted."""
    if wanted is None or wanted.name is None:
        return wanted is None
    family = plugin_class("distribution", wanted.name)
    if not family.has("fit"):
        return bool(wanted.options) or not family.has("options_for")
    return wanted.over(_fitted_options(family, np.linspace(8, 12, 20))) == dict(wanted.options)


def _keeps_moments(family: RankedFamily, minutes: Floats) -> bool:
    """An exponential can rank first and still have three times the log's spread."""
    if family.aic is None:
        return False
    service = ServiceTime({"name": family.name, **family.options})
    sd = float(minutes.std(ddof=1))
    return np.allclose([service.mean, service.sd], [minutes.mean(), sd], rtol=MOMENTS_TOLERANCE, atol=1e-9)


def _is_close(family: RankedFamily, visits: int) -> bool:
    """Unless Kolmogorov and Smirnov's test rejects it at 1%, by a distance that matters."""
    return (family.distance or 0) <= max(CLOSE, 1.63 / np.sqrt(visits))


def _thinned(minutes: Floats) -> list[float]:
    """Few enough for a problem file, with the same mean and spread."""
    values = np.sort(minutes)
    if len(values) > MOST_VALUES:
        values = np.array([group.mean() for group in np.array_split(values, MOST_VALUES)])
        stretched = minutes.mean() + (values - values.mean()) * minutes.std() / (values.std() or 1)
        values = np.maximum(stretched, 0)
    return [float(value) for value in values.round(4)]


def _fitted_options(family: Plugin, minutes: Floats) -> JsonObject:
    return family.run(dict, family.call("fit", minutes))


def histogram(minutes: Floats) -> tuple[Floats, Floats]:
    """Edges and shares. Bars are multiples of the log's resolution, or rounding would show as a comb."""
    distinct = np.unique(minutes.round(6))
    resolution = float(np.median(np.diff(distinct))) if len(distinct) > 1 else distinct[0] / 10
    top = float(np.quantile(minutes, 0.995))
    width = resolution * max(1, round(top / min(BARS, 2 * np.sqrt(len(minutes))) / resolution))
    first = (distinct[0] - resolution / 2) % width
    edges = first + width * np.arange(min(200, int(top / width) + 2))
    return edges, np.histogram(minutes, edges)[0] / len(minutes)


def ranking(minutes: Floats, edges: Floats) -> list[RankedFamily]:
    """Best first, by the likelihood of classes of about equal size, which stays right for rounded times."""
    values, counts = np.unique(minutes.round(6), return_counts=True)
    below = np.cumsum(counts)[:-1] / len(minutes)
    places = np.unique(np.searchsorted(below, np.arange(1, MOST_CLASSES) / MOST_CLASSES))
    places = np.unique(np.minimum(places, len(below) - 1)) if len(below) else places[:0]
    cuts, observed = (values[places] + values[places + 1]) / 2, below[places]
    sizes, fits = np.diff(observed, prepend=0, append=1) * len(minutes), []
    for family in (each for each in plugin_classes("distribution") if each.has("fit") and each.has("cdf")):
        if getattr(family.instance, "ranked", True) is False:
            continue
        name = family.name
        try:
            options = _fitted_options(family, minutes)
            service = ServiceTime({"name": name, **options})
            expected = service.cdf(np.concatenate([cuts, edges]))
        except ToolkitError as error:  # Such as a uniform distribution that would reach below 0.
            if isinstance(error, PluginError):
                warn(f"{error}. So it is left out of the ranking.")
            fits.append(RankedFamily(name, {}, None, None, ()))
            continue
        shares = np.maximum(np.diff(expected[: len(cuts)], prepend=0, append=1), 1e-12)
        # With a single value there are no classes to tell families apart, and only the spread can.
        misfit = -2 * float(sizes @ np.log(shares)) if len(cuts) else len(minutes) * service.sd / service.mean
        distance = float(np.abs(expected[: len(cuts)] - observed).max(initial=0))
        fits.append(
            RankedFamily(
                name,
                options,
                misfit + 2 * len(options),
                distance,
                tuple(np.diff(expected[len(cuts) :]).tolist()),
            )
        )
    best = min(fit.aic for fit in fits if fit.aic is not None)
    relative = [replace(fit, aic=None if fit.aic is None else fit.aic - best) for fit in fits]
    return sorted(relative, key=lambda fit: np.inf if fit.aic is None else fit.aic)
