"""When things happened on each simulated day. Few costs read that, so it is worked out only if one does."""

from dataclasses import replace
from functools import partial

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.deferred import Deferred
from toolkit._util.errors import InputError, warn
from toolkit.model.measures import TIMES, Measures, with_parts
from toolkit.model.timetable import Timetable
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import choose_backend, is_ours, obstacle
from toolkit.plugin_host.backends.known_formula import shown_to
from toolkit.plugin_host.models.backend import model_behind
from toolkit.plugin_host.plugin import Plugin

#: Those of the times that follow from the schedule and the days alone.
OF_ANY_DAY = ("appointments", "arrivals")


def with_times(measures: Measures, backend: Plugin, scenario: Scenario, lengths: Floats) -> Measures:
    """The backend's measures in the detail "patients", with each of the times that they lack deferred."""
    undrawn = replace(scenario, timed=True)  # It keeps no days alive.
    lengths = lengths.copy()
    parts: dict[str, Deferred[Floats | None]] = {
        "appointments": Deferred(partial(_appointments, undrawn, lengths)),
        "arrivals": Deferred(partial(_arrivals, undrawn, lengths)),
    }
    if model_behind(backend) is None:
        timed = Deferred(partial(_timed, backend, undrawn, lengths, measures.waits))
        parts |= {name: Deferred(partial(_part, timed, name)) for name in TIMES if name not in OF_ANY_DAY}
    return with_parts(
        measures, {name: part for name, part in parts.items() if getattr(measures, name) is None}
    )


def _appointments(scenario: Scenario, lengths: Floats) -> Floats:
    times = Timetable.starts(lengths)[:, scenario.layout.block_of, None]
    return np.broadcast_to(times, (*times.shape[:2], scenario.day_count))


def _arrivals(scenario: Scenario, lengths: Floats) -> Floats:
    days = scenario.days
    return np.where(days.came, _appointments(scenario, lengths) + days.lateness, 0)


def _timed(backend: Plugin, scenario: Scenario, lengths: Floats, waits: Floats | None) -> Measures | None:
    """The same days from this backend, or another that gives times. It is None if their waits differ."""
    try:
        timing = choose_backend(None, scenario) if obstacle(backend, scenario) else backend
    except InputError:
        warn(f"The {backend} does not give each patient's times, and no other can run this day.")
        return None
    evaluator = timing.call("load", shown_to(timing, "load", scenario))
    measures: Measures = timing.run(evaluator.measure, lengths)
    if is_ours(backend) and is_ours(timing):
        return measures
    assert waits is not None and measures.waits is not None
    if np.isclose(waits, measures.waits, rtol=1e-4, atol=1e-3).mean() < 0.999:
        warn(f"The {backend} gives other waits than the {timing}, so that one's times are not used.")
        return None
    return measures


def _part(timed: Deferred[Measures | None], name: str) -> Floats | None:
    part: Floats | None = getattr(timed(), name, None)
    return part
