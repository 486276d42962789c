"""Ranking the families of distribution against observed durations."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from toolkit.extension.plugin import Plugin
from toolkit.extension.random_time import ServiceTime
from toolkit.extension.registry import registry
from toolkit.model.arrays import Floats
from toolkit.model.errors import ToolkitError

MOST_CLASSES = 50
BARS = 30


@dataclass(frozen=True)
class Ranked:
    name: str
    options: dict[str, Any]
    #: Akaike's criterion, counted from the best family's. None for a family that cannot be fitted.
    aic: float | None
    #: The largest distance between the two CDFs.
    distance: float | None
    #: The share expected in each bar of the histogram.
    expected: list[float]

    @property
    def setting(self) -> dict[str, Any]:
        return {"name": self.name, **self.options}


def fitted_options(name: str, minutes: Floats) -> dict[str, Any]:
    """The options that fit a distribution to the durations. There are none if it has no method `fit`."""
    entry = registry().find("distribution", name, "distribution")
    if not hasattr(entry.target, "fit"):
        return {}
    return Plugin("distribution", name, None, entry.source).run(lambda: dict(entry.target.fit(minutes)))


def histogram(minutes: Floats) -> tuple[Floats, Floats]:
    """Edges and shares. Bars are multiples of the log's resolution, or rounding would show as a comb."""
    distinct = np.unique(minutes.round(6))
    resolution = float(np.median(np.diff(distinct))) if len(distinct) > 1 else distinct[0] / 10
    top = float(np.quantile(minutes, 0.995))
    width = resolution * max(1, round(top / min(BARS, 2 * np.sqrt(len(minutes))) / resolution))
    first = (distinct[0] - resolution / 2) % width
    edges = first + width * np.arange(min(200, int(top / width) + 2))
    return edges, np.histogram(minutes, edges)[0] / len(minutes)


def ranking(minutes: Floats, edges: Floats) -> list[Ranked]:
    """Best first, by the likelihood of classes of about equal size, which stays right for rounded times."""
    values, counts = np.unique(minutes.round(6), return_counts=True)
    below = np.cumsum(counts)[:-1] / len(minutes)
    places = np.unique(np.searchsorted(below, np.arange(1, MOST_CLASSES) / MOST_CLASSES))
    places = np.unique(np.minimum(places, len(below) - 1)) if len(below) else places[:0]
    cuts, observed = (values[places] + values[places + 1]) / 2, below[places]
    sizes, fits = np.diff(observed, prepend=0, append=1) * len(minutes), []
    for name, entry in registry().usable("distribution").items():
        if not (hasattr(entry.target, "fit") and hasattr(entry.target, "cdf")):
            continue
        try:
            options = fitted_options(name, minutes)
            service = ServiceTime({"name": name, **options})
            expected = service.cdf(np.concatenate([cuts, edges]))
        except ToolkitError:  # Such as a uniform distribution that would reach below 0.
            fits.append(Ranked(name, {}, None, None, []))
            continue
        shares = np.maximum(np.diff(expected[: len(cuts)], prepend=0, append=1), 1e-12)
        # With a single value there are no classes to tell families apart, and only the spread can.
        misfit = -2 * float(sizes @ np.log(shares)) if len(cuts) else len(minutes) * service.sd / service.mean
        distance = float(np.abs(expected[: len(cuts)] - observed).max(initial=0))
        fits.append(
            Ranked(
                name, options, misfit + 2 * len(options), distance, np.diff(expected[len(cuts) :]).tolist()
            )
        )
    best = min(fit.aic for fit in fits if fit.aic is not None)
    relative = [Ranked(**{**vars(fit), "aic": None if fit.aic is None else fit.aic - best}) for fit in fits]
    return sorted(relative, key=lambda fit: np.inf if fit.aic is None else fit.aic)


def best_family(minutes: Floats) -> dict[str, Any]:
    return ranking(minutes, np.zeros(1))[0].setting
