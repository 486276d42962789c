"""A scenario's days as (people, days) arrays, drawn by the kernels where it has a counter."""

import numpy as np

from toolkit.plugin import Counter, Days, Flags, Floats, Scenario, Stream
from toolkit_plugins.backends.numba.draws import ROW, Draws
from toolkit_plugins.backends.numba.kernels.drawing import day_stripes, stream_stripes
from toolkit_plugins.backends.numba.stripes import DRAW_STEPS, Stripes


def arrays_of(days: Days) -> tuple[np.ndarray, ...]:
    """The kernels' arguments from `service` to `walk_in_service`."""
    return days.service, days.came, days.lateness, days.walk_in_arrivals, days.walk_in_service


def days_of(scenario: Scenario) -> Days:
    """The scenario's days as arrays. A kernel draws those of a counter, far sooner than the host would."""
    if scenario.counter is None:
        return scenario.days
    booked = (len(scenario.layout.kinds), scenario.day_count)
    walk_ins = (scenario.most_walk_ins, scenario.day_count)
    service = np.empty(booked)
    came = np.empty(booked, dtype=bool)
    lateness = np.zeros(booked)
    arrivals = np.empty(walk_ins)
    walk_in_service = np.empty(walk_ins)
    arrays = (service, came, lateness, arrivals, walk_in_service)
    stripes = Stripes(scenario.day_count, ROW, scenario.threads, whole=ROW)
    stripes.run(day_stripes, 2 * DRAW_STEPS * service.size, Draws.of(scenario.counter), *arrays)
    if not scenario.stages and scenario.doctor_lateness is None:
        return Days(*arrays)
    return Days(
        *arrays,
        stage_service=_stage_service(stripes, scenario.counter, came, np.isfinite(arrivals)),
        doctor_lateness=_doctor_lateness(stripes, scenario.counter, scenario),
    )


def _stage_service(stripes: Stripes, counter: Counter, came: Flags, walked_in: Flags) -> Floats | None:
    if not len(counter.stage_tables):
        return None
    booked, days = came.shape
    of_the_booked = Draws.of(counter)._replace(tables=counter.stage_tables)
    of_walk_ins = _numbered(of_the_booked, len(walked_in))
    minutes = np.empty((len(counter.stage_tables), booked + len(walked_in), days))
    for stage, rows in enumerate(minutes):
        _draw_stream(stripes, of_the_booked, Stream.STAGE + stage, stage, came, rows[:booked])
        _draw_stream(stripes, of_walk_ins, Stream.WALK_IN_STAGE + stage, stage, walked_in, rows[booked:])
    return minutes


def _doctor_lateness(stripes: Stripes, counter: Counter, scenario: Scenario) -> Floats | None:
    if not len(counter.doctor_lateness_tables):
        return None
    late = np.empty((scenario.problem.doctors, scenario.day_count))
    draws = _numbered(Draws.of(counter)._replace(tables=counter.doctor_lateness_tables), len(late))
    _draw_stream(stripes, draws, Stream.DOCTOR_LATENESS, 0, np.ones(late.shape, dtype=bool), late)
    return np.maximum(late, 0)


def _numbered(draws: Draws, people: int) -> Draws:
    """For so many walk-ins or doctors, whose type is 0 and whose rank is their number."""
    return draws._replace(type_of=np.zeros(people, dtype=np.int64), ranks=np.arange(people, dtype=np.int64))


def _draw_stream(stripes: Stripes, draws: Draws, stream: int, table: int, wanted: Flags, out: Floats) -> None:
    if len(out):
        stripes.run(stream_stripes, DRAW_STEPS * out.size, draws, int(stream), table, wanted, out)
