"""A run in plain sentences, for the terminal and the page alike."""

import math
from collections.abc import Sequence

from toolkit.model.schedule import Schedule
from toolkit.report.formats import Clock, interval, listed, minutes, number
from toolkit.results.estimate import Experience, Interval, Waits
from toolkit.results.optimum import Optimum
from toolkit.results.result import Result, Search

MOST_TIMES = 40


def answer(run: Result, clock: Clock, with_expectations: bool = True) -> list[str]:
    """What to book, what to expect of it, and what its rules cost."""
    if run.schedule is None:
        if run.reason is None:
            return []
        return [f"No schedule: {run.reason}"]
    sentences = []
    if run.status == "unfinished":
        so_far = "this is the best schedule so far" if run.search else "it was scored on fewer days"
        sentences.append(f"Unfinished ({run.reason}): {so_far}.")
    sentences.append(_booking(run.schedule, clock))
    if _is_simple(run) and run.search and run.search.note:  # The template, in words.
        sentences.append(run.search.note)
    if run.experience and with_expectations:
        sentences += _expectations(run.experience, run.schedule, clock)
    if run.experience and run.experience.walk_ins:
        sentences.append(_walk_ins(run.experience.walk_ins))
    if run.estimate and run.cost_of_rules:
        excess = _excess(run.cost_of_rules, run.estimate.cost)
        sentences.append(f"The booking rules cost {excess} against the best schedule found without them.")
    if run.optimum and run.above_optimum:
        sentences.append(_beside_optimum(run.optimum, run.above_optimum))
    elif run.estimate and run.above_optimum:
        excess = _excess(run.above_optimum, run.estimate.cost)
        sentences.append(
            f"Keeping the template simple costs {excess} against the best schedule found with any gaps."
        )
    return sentences


def method(run: Result) -> list[str]:
    """How the schedule was found and scored."""
    sentences = []
    search = run.search
    if search:
        noun = "schedule" if search.evaluations == 1 else "schedules"
        sentences.append(
            f"Strategy {run.strategy} scored {search.evaluations:,} {noun} in {search.seconds:.2f} s on "
            f"the {run.backend} backend."
        )
        sentences += _quality(run, search)
    if run.model and run.estimate:
        sentences.append(f"The model {run.model} simulated the day.")
    if run.estimate and run.estimate.method == "exact":
        sentences.append("The totals are exact.")
    elif run.estimate:
        sentences.append("The totals come from fresh days, with 95% intervals.")
    return sentences


def reasons(runs: Sequence[Result]) -> list[str]:
    """For each run that is not finished, why not."""
    return [f"{run.label}: {status_of(run)}. {run.reason}" for run in runs if run.status != "finished"]


def times_in_words(first_times: Sequence[str], count: int, clock: Clock) -> str:
    """Such as "08:30, 08:50" or "minutes 0, 20". Of the `count` times, the first `MOST_TIMES` will do."""
    times = listed(first_times, MOST_TIMES, ", ", count=count)
    if clock.opens is None:
        return f"minutes {times}"
    return times


def status_of(run: Result) -> str:
    return run.status.replace("_", " ")


def _is_simple(run: Result) -> bool:
    """Only a simple template is set beside the optimum unasked."""
    return run.above_optimum is not None and run.optimum is None


def _beside_optimum(optimum: Optimum, above: Interval) -> str:
    footing = "By exact costs" if optimum.method == "exact" else "On the same fresh days"
    rival = "the proved optimum" if optimum.proved else "the best schedule found"
    if above.mean == math.inf:
        return f"{footing}, it is not allowed, while {rival} costs {interval(optimum.cost)}."
    if above.mean == 0:
        return f"{footing}, it costs the same as {rival}: {interval(optimum.cost)}."
    amount = interval(Interval(abs(above.mean), above.half_width))
    if optimum.share is not None:
        amount += f" ({abs(optimum.share):.2%})"
    side = "more" if above.mean > 0 else "less"
    return f"{footing}, it costs {amount} {side} than {rival}, which costs {interval(optimum.cost)}."


def _booking(schedule: Schedule, clock: Clock) -> str:
    sizes_differ = len(set(schedule.patients)) > 1
    times = []
    for start, size in zip(schedule.starts[:MOST_TIMES], schedule.patients, strict=False):
        time = clock(start)
        if sizes_differ and size > 1:
            time += f" ({size} patients)"
        times.append(time)
    when = times_in_words(times, len(schedule.lengths), clock)
    who = f"{sum(schedule.patients):,} patients"
    if not sizes_differ and schedule.patients[0] > 1:
        who += f", {schedule.patients[0]} at a time,"
    return f"Book {who} at {when}."


def _expectations(experience: Experience, schedule: Schedule, clock: Clock) -> list[str]:
    waits = f"Expect a mean wait of {minutes(experience.booked.mean)} minutes"
    if not math.isnan(experience.booked.share_over_30):
        waits += f"; {experience.booked.share_over_30:.0%} of patients wait over 30 minutes"
    late = f"runs past {clock.about(schedule.end)} on {experience.overtime_chance:.0%} of days."
    day = f"The day {late}"
    if not math.isnan(experience.median_finish):
        day = f"The day typically ends at {clock.about(experience.median_finish)}, and {late}"
    if not math.isnan(experience.utilisation):
        day += f" Doctors are busy {experience.utilisation:.0%} of the time."
    return [f"{waits}.", day]


def _walk_ins(waits: Waits) -> str:
    return (
        f"About {waits.per_day:.1f} people walk in. They wait {minutes(waits.mean)} minutes on average, "
        f"nine in ten at most {minutes(waits.p90)}, and {waits.share_over_30:.0%} over 30."
    )


def _excess(excess: Interval, cost: Interval) -> str:
    """How much of its cost a schedule would save if it were free of some restriction."""
    if excess.mean <= excess.half_width:
        return "nothing measurable,"
    amount = f"{interval(excess)} a day"
    unrestricted = abs(cost.mean - excess.mean)
    if unrestricted > 1e-9:
        amount += f", or {excess.mean / unrestricted:.1%},"
    return amount


def _quality(run: Result, search: Search) -> list[str]:
    """What is known of how near to the best a search came."""
    bound = f"none is cheaper by more than {number(_rounded_up(search.gap_bound), 2)}"
    given = "blocks"
    if run.problem is not None and run.problem.has_rules:
        given = "blocks and rules"
    if search.proved_optimal:
        return [f"Proved optimal for these {given}: {bound}."]
    if search.gap_bound is not None:
        within = _within(run, search.gap_bound)
        if within:
            return [f"Not proved optimal, but {within} for these {given}: {bound}."]
        return [f"Not proved optimal, but {bound}."]
    if search.note and not _is_simple(run):  # A simple template's note is part of the answer.
        return [search.note]
    return []


def _rounded_up(bound: float | None) -> float | None:
    """To the digits that are shown, since a bound that is rounded down is no bound."""
    if not bound:
        return bound
    unit = min(1.0, 10.0 ** (math.floor(math.log10(bound)) - 1))
    return math.ceil(bound / unit - 1e-9) * unit


def _within(run: Result, gap: float) -> str | None:
    """The gap as a share of the least cost that is possible, rounded up. It is None from 100% on."""
    if run.estimate is None:
        return None
    # Revenue can bring a cost near 0, so the share is of the cost without it.
    revenue = run.unit_costs.get("revenue", 0)
    if revenue:
        revenue *= run.estimate.seen.mean
    least = run.estimate.cost.mean - run.estimate.cost.half_width + revenue - gap
    if not gap < least:
        return None
    percent = max(100 * gap / least, 1e-4)
    places = max(0, -math.floor(math.log10(percent)))
    if percent >= 0.1:
        places += 1
    within = f"within {math.ceil(percent * 10**places) / 10**places:g}% of the best possible"
    if revenue:
        return f"{within}, before revenue,"
    return within
