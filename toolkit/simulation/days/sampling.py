"""Choosing how a run's days are drawn."""

from toolkit._util.errors import InputError, SettingError
from toolkit.simulation.days.classic import ClassicDays
from toolkit.simulation.days.counter import MOST_DAYS, CounterDays, PackedDays, counter_obstacle
from toolkit.simulation.days.size_limits import HUGE_DAY, is_huge, people_of
from toolkit.simulation.population import Population
from toolkit.simulation.settings import RunSettings, Sampling

#: What draws the days of each sampling.
SOURCES: dict[Sampling, type[ClassicDays] | type[CounterDays]] = {
    "classic": ClassicDays,
    "counter": CounterDays,
    "packed": PackedDays,
}
#: `auto` takes `counter` for more patients × days than this.
COUNTER_FROM = 2 * 10**7


def chosen_sampling(settings: RunSettings, population: Population) -> Sampling:
    """The run's sampling, which is "classic", "counter" or "packed".

    The choice rests on the settings alone, so that a seed means the same on any machine.
    """
    wanted: Sampling = "counter" if settings.sampling == "auto" else settings.sampling
    if is_huge(settings.problem):
        _refuse_classic(settings, population)
        return wanted
    large = settings.problem.numbers[-1] * (settings.replications + settings.fresh_days) > COUNTER_FROM
    if settings.sampling == "classic" or (settings.sampling == "auto" and not large):
        return "classic"
    reason = counter_obstacle(settings.problem, population)
    if reason is None and max(settings.replications, settings.fresh_days) > MOST_DAYS[wanted]:
        reason = f"it numbers only {MOST_DAYS[wanted]:,} days"
    if reason is None:
        return wanted
    if settings.sampling != "auto":
        rule = f"{reason}, so its days cannot be drawn that way. Use sampling=classic."
        raise SettingError("sampling", wanted, rule)
    return "classic"


def _refuse_classic(settings: RunSettings, population: Population) -> None:
    """The smallest tile of a huge day's classic draws would take gigabytes."""
    size = f"The day has {people_of(settings.problem):,.0f} patients"
    if settings.sampling == "classic":
        raise InputError(f"{size}, but with sampling=classic the limit is {HUGE_DAY:,}. Use sampling=auto.")
    reason = counter_obstacle(settings.problem, population)
    if reason is not None:
        raise InputError(f"{size}. More than {HUGE_DAY:,} need sampling=counter, but {reason}.")
