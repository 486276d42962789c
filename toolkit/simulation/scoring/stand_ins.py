"""When another backend may give figures that the run's own cannot: only if both simulate the same day."""

import math
from dataclasses import replace

from toolkit._util.arrays import Floats
from toolkit._util.deadline import now
from toolkit._util.errors import InputError
from toolkit.model.measures import TOTALS
from toolkit.plugin_api.scenario import Scenario
from toolkit.plugin_host.backends.choice import NEEDS, choose_backend, is_ours, obstacle, our_exact_backend
from toolkit.plugin_host.backends.engine import Engine
from toolkit.plugin_host.backends.trial_schedules import by_mean_work
from toolkit.plugin_host.models.backend import model_behind
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.scoring.batch_sizes import batch_days, few_days

#: Totals that differ by less than this share of the day's minutes agree. Single precision comes this near.
ROUNDING = 2e-5
#: Two exact backends agree within this share, beyond the errors that they state.
LATTICE = 2e-4
#: An exact total agrees with a simulated one within this many standard errors.
STANDARD_ERRORS = 5.0
#: The days that an exact backend is compared with.
EXACT_AGAINST = 2**15


def backend_or_stand_in(backend: Plugin | None, scenario: Scenario) -> Plugin:
    """The backend if it can run the scenario, and else the fastest that can.

    It raises `InputError` if that one would simulate another day than the backend does.
    """
    if backend is not None and not obstacle(backend, scenario):
        return backend
    if backend is not None and not is_ours(backend):
        model = model_behind(backend)
        if model is not None:
            raise InputError(f"This needs {NEEDS[scenario.needs]}, which the {model.plugin} does not give.")
        found = difference(backend, _first_days(scenario), by_mean_work(scenario, 1.0))
        if found:
            raise InputError(
                f"This needs {NEEDS[scenario.needs]}, which the {backend} does not give. {found}"
            )
    return choose_backend(None, scenario)


def agrees_with_ours(backend: Plugin, scenario: Scenario) -> bool:
    """Whether it gives the built-in day's totals for a crowded and a roomy schedule."""
    scenario = replace(scenario, needs="means")
    probes = [by_mean_work(scenario, stretch) for stretch in (0.7, 1.4)]
    if backend.get("exact"):
        exact = our_exact_backend(scenario)
        if exact is not None:  # Simulated days would hide a difference of a few percent.
            return all(_are_exactly_alike(backend, exact, scenario, lengths) for lengths in probes)
    return not any(difference(backend, _first_days(scenario), lengths) for lengths in probes)


def _are_exactly_alike(first: Plugin, second: Plugin, scenario: Scenario, lengths: Floats) -> bool:
    one, one_error = Engine(first, scenario).refine(lengths)
    other, other_error = Engine(second, scenario).refine(lengths)
    scale = float((other.waiting + other.idle + other.overtime)[0] + lengths.sum())
    for name in TOTALS:
        allowed = LATTICE * scale + getattr(one_error, name)[0] + getattr(other_error, name)[0]
        if abs(getattr(one, name)[0] - getattr(other, name)[0]) > allowed:
            return False
    return True


def _first_days(scenario: Scenario) -> Scenario:
    return scenario.part(0, min(scenario.day_count, few_days(scenario.problem)))


def difference(
    backend: Plugin, scenario: Scenario, lengths: Floats, deadline: float = math.inf
) -> str | None:
    """How the backend's totals differ from those of the one that would stand in for it, if they do.

    They are compared on the scenario's days, batch by batch, until the deadline.
    """
    try:
        other = choose_backend(None, replace(scenario, needs="patients"))
    except InputError:
        return "No other backend can run this day."
    is_exact = backend.get("exact")
    step = batch_days(scenario.problem, "days")
    count = scenario.day_count
    if is_exact:
        count = min(count, step, EXACT_AGAINST)
    for start in range(0, count, step):
        part = scenario.part(start, min(start + step, count))
        own = _means(backend, part, lengths)
        daily = Engine(other, replace(part, needs="days")).measure(lengths[None])
        scale = float((daily.waiting + daily.idle + daily.overtime).mean() + lengths.sum())
        for name, mean in own.items():
            values = getattr(daily, name)[0]
            allowed = ROUNDING * scale
            if is_exact:  # A total that is seldom above 0 may be 0 on all these days.
                allowed += STANDARD_ERRORS * (values.std() / math.sqrt(len(values)) + scale / len(values))
            if abs(mean - values.mean()) > allowed:
                return (
                    f"It simulates another day than the {other}: {name} is {mean:.6g} by it, and "
                    f"{values.mean():.6g} by that one."
                )
        if now() > deadline:
            break
    return None


def _means(backend: Plugin, scenario: Scenario, lengths: Floats) -> dict[str, float]:
    scenario = replace(scenario, needs="means")
    if obstacle(backend, scenario):
        scenario = replace(scenario, needs="days")
    if obstacle(backend, scenario):  # It cannot run this day at all, so nothing of its own is mixed in.
        return {}
    measures = Engine(backend, scenario).measure(lengths[None])
    return {name: float(getattr(measures, name).mean()) for name in TOTALS}
