"""Checking the arrays that a backend returns."""

from collections.abc import Sequence

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.model.measures import SUMS, TOTALS, Measures
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_api.sums import Scoring, Sums
from toolkit.plugin_host.plugin import Plugin


def totals_wanted(scenario: Scenario) -> tuple[str, ...]:
    """The totals that a backend must give."""
    if "wait_prices" in scenario.features:
        return (*TOTALS, "priced_waiting")
    return TOTALS


def checked_measures(backend: Plugin, measures: object, shapes: dict[str, tuple[int, ...]]) -> Measures:
    """`shapes` has that of each part that must be there."""
    if not isinstance(measures, Measures):
        raise backend.fault(f"returned {type(measures).__name__}, not toolkit.Measures.")
    for name, shape in shapes.items():
        found = getattr(getattr(measures, name, None), "shape", None)
        if found != shape:
            raise backend.fault(f"returned {name} in the shape {found}, not {shape}.")
    totals = np.concatenate([getattr(measures, name) for name in SUMS if name in shapes])
    highest = totals.max()
    if not -1e-9 * (1 + highest) <= totals.min() <= highest < np.inf:
        raise backend.fault("returned a measure that is NaN, endless or negative.")
    return measures


def checked_slopes(backend: Plugin, found: object, shape: tuple[int, ...]) -> Floats:
    slopes: Floats = backend.run(np.asarray, found, np.float64)
    if slopes.shape != shape or not np.isfinite(slopes).all():
        raise backend.fault("returned a gradient that is not one finite number for each block.")
    return slopes


def checked_sums(backend: Plugin, found: object, scorings: Sequence[Scoring]) -> Sequence[Sums]:
    if not isinstance(found, Sequence) or len(found) != len(scorings):
        raise backend.fault("did not return a list with one toolkit.plugin.Sums for each scoring.")
    for sums, scoring in zip(found, scorings, strict=True):
        schedules, patients = scoring.appointments.shape
        shapes = {
            "moments": (schedules, 6, 2),
            "differences": (len(scoring.pairs), 2),
            "waited": (schedules, patients),
            "came": (patients,),
            "counts": (schedules, 3),
        }
        if scoring.percentiles is not None:
            shapes["percentiles"] = (schedules, patients + 4)
        for name, shape in shapes.items():
            values = getattr(sums, name, None)
            if not isinstance(values, np.ndarray) or values.shape != shape or not np.isfinite(values).all():
                raise backend.fault(
                    f"returned sums whose {name} are not finite numbers in the shape {shape}."
                )
    return found
