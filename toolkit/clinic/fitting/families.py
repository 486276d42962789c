"""Choosing the distribution that a plan draws its service times from."""

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.fitting.ranking import fitted_options, ranking
from toolkit.clinic.results.fit import RankedFamily
from toolkit.clinic.settings.left_to_log import Family
from toolkit.plugin_host.plugin import Plugin
from toolkit.plugin_host.random_time import ServiceTime
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.resolving import built, plugin_class

#: A family's mean and spread may differ from the log's by this share.
MOMENTS_TOLERANCE = 0.01
#: Two CDFs that lie no further apart than this give much the same queue.
CLOSE = 0.06
#: A problem file lists no more durations than these.
MOST_VALUES = 2000
#: A spread that grows by less than this share changes no template.
WIDER = 0.03

Service = TypeVar("Service")


def fitted_distribution(wanted: Family, minutes: Floats) -> JsonObject:
    """The setting for the family that the user names, or else for the best. The user's options are kept."""
    if wanted.name is None:
        return _best_distribution(wanted, minutes)
    family = plugin_class("distribution", wanted.name)
    options: JsonObject = {}
    if family.has("fit"):
        options = fitted_options(family, minutes)
    elif family.has("options_for") and not wanted.options:  # It may take the durations themselves.
        options = family.call("options_for", np.sort(minutes).round(4).tolist()) or {}
    return {"name": wanted.name, **wanted.over(options)}


def is_typed_whole(wanted: Family | None) -> bool:
    """Whether the user has left nothing of the distribution to be fitted."""
    if wanted is None:
        return True
    if wanted.name is None:
        return False
    family = plugin_class("distribution", wanted.name)
    if not family.has("fit"):
        return bool(wanted.options) or not family.has("options_for")
    # A fit to any durations shows which options a fit would supply.
    supplied = fitted_options(family, np.linspace(8, 12, 20))
    return wanted.over(supplied) == dict(wanted.options)


def _best_distribution(wanted: Family, minutes: Floats) -> JsonObject:
    """The best family that keeps the log's mean and spread. If that is not close, the durations as such."""
    suitable = [family for family in ranking(minutes) if _keeps_moments(family, minutes)]
    if suitable and (wanted.options or _is_close(suitable[0], len(minutes))):
        return {"name": suitable[0].name, **wanted.over(suitable[0].options)}
    return {"name": default_families.OBSERVED, **wanted.over({"values": _thinned(minutes)})}


def _keeps_moments(family: RankedFamily, minutes: Floats) -> bool:
    """An exponential can rank first and still have three times the log's spread."""
    if family.aic is None:
        return False
    service = ServiceTime({"name": family.name, **family.options})
    observed = [minutes.mean(), minutes.std(ddof=1)]
    return np.allclose([service.mean, service.sd], observed, rtol=MOMENTS_TOLERANCE, atol=1e-9)


def _is_close(family: RankedFamily, visits: int) -> bool:
    """A family is close unless Kolmogorov and Smirnov's test rejects it, by a distance that matters.

    At the level of 1%, the test rejects a distance above 1.63 / sqrt(visits).
    """
    assert family.distance is not None
    return bool(family.distance <= max(CLOSE, 1.63 / np.sqrt(visits)))


def widened(service: Service, sd: float) -> Service | JsonObject:
    """The distribution with the variance of `sd` added to its own, unless that hardly changes it."""
    if service is None:
        return service
    time = ServiceTime(service)
    wider = math.hypot(time.sd, sd)
    if wider <= (1 + WIDER) * time.sd:
        return service
    return {"name": default_families.WIDENED, "mean": time.mean, "sd": wider}


def mixture_of(parts: Sequence[object], weights: Sequence[float]) -> JsonObject:
    """As a setting. If a stranger's plugin has the name of the built-in mixture, its draws stand for it."""
    options = {"parts": list(parts), "weights": list(weights)}
    name = default_families.MIXTURE
    entry = registry().built_in("distribution", name)
    if registry().usable("distribution").get(name) is entry:
        return {"name": name, **options}
    mixture = built(Plugin("distribution", name, entry.target, entry.source), options, "distribution")
    draws = ServiceTime(mixture).sample(np.random.default_rng(0), (100 * MOST_VALUES,))
    return {"name": default_families.OBSERVED, "values": _thinned(draws)}


def _thinned(minutes: Floats) -> list[float]:
    """The durations in order. Too many are replaced by the means of groups, stretched to the same spread."""
    values = np.sort(minutes)
    if len(values) > MOST_VALUES:
        values = np.array([group.mean() for group in np.array_split(values, MOST_VALUES)])
        if values.std() > 0:
            stretched = minutes.mean() + (values - values.mean()) * minutes.std() / values.std()
            values = np.maximum(stretched, 0)
    return [float(value) for value in values.round(4)]
