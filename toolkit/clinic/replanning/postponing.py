"""Planning again during the day: whom to postpone, and to when."""

import warnings
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, ToolkitWarning, warn
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.replanning.day_so_far import DaySoFar
from toolkit.clinic.replanning.phone_calls import Calls, calls_for, least_gain
from toolkit.clinic.replanning.rest_of_day import RestOfDay
from toolkit.clinic.results.replan import Move, Outlook, Replan
from toolkit.clinic.settings.now import Now
from toolkit.clinic.settings.of_tasks import ReplanTaskSettings
from toolkit.model.misfit import refuse_misfit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule, tidy
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.resolving import built_in, resolve
from toolkit.results.estimate import Interval
from toolkit.results.result import Result, Solution
from toolkit.results.study import Study
from toolkit.search.budget import Progress
from toolkit.search.comparing.ranking import ranked
from toolkit.search.solving import search_and_score
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.setup import Setup
from toolkit.study.job import RunningJob

#: Somebody is waiting for the answer.
MOST_SEARCHES = 4


def run_replan(job: RunningJob[ReplanTaskSettings]) -> Study:
    """The task `replan`."""
    plan, run = replanned(job.setup, job.settings.now, progress=job.watcher.progress)
    return Study((run,), replan=plan)


def replanned(
    setup: Setup, now: Now, schedule: Schedule | None = None, progress: Progress | None = None
) -> tuple[Replan, Result]:
    """Whom to postpone, and the whole day's new schedule as a run.

    The rest of the day is scored as it stands, and then searched with the movable blocks free to start later.
    Without a `schedule`, the settings give it.
    """
    if schedule is None:
        schedule = given_schedule(setup)
    refuse_misfit(setup.problem, schedule)
    if setup.problem.book_between is not None:
        setup = setup.replace(problem=setup.problem.booking(sum(schedule.patients)))
    day = DaySoFar(setup, schedule, now)
    rest = RestOfDay(day)
    _warn_of_a_long_first_gap(rest, setup.problem)
    before = _searched(rest.setup(rest.as_booked()), built_in("strategy", defaults.STRATEGY), None)
    after = before
    starts = day.booked
    saving = Interval(0.0, 0.0)
    note = _why_nobody_can_move(rest)
    if note is None:
        least = least_gain(now, setup.population.given_service.mean)
        moving = rest.setup(_without_broken_rules(rest, before.schedule))
        calls = _best_calls(rest, moving, before, least, progress)
        found = calls.found
        gap = ranked(moving, [found, before])[1].above_best
        after = replace(before, search=found.search, status=found.status, reason=found.reason)
        within = " within the booking rules" if setup.problem.has_rules else ""
        if gap is None or gap.mean <= gap.half_width or np.array_equal(calls.starts, starts):
            note = f"Postponing anyone would not help{within}."
        elif not calls.are_worthwhile:
            note = (
                f"Postponing anyone would not help enough{within}: a call would save under "
                f"{round(least, 1):g} minutes of waiting."
            )
        else:
            after = found
            starts = calls.starts
            saving = gap
    moved = np.flatnonzero(starts > day.booked).tolist()
    moves = tuple(Move(patient + 1, tidy(day.booked[patient]), tidy(starts[patient])) for patient in moved)
    plan = Replan(
        time=tidy(day.time),
        starts=tuple(map(tidy, starts)),
        moves=moves,
        with_change=_outlook(day, after),
        without_change=_outlook(day, before),
        saving=saving,
        note=note,
    )
    # The remainder's figures are not the whole day's, so the run has none.
    run = Result(
        status=after.status,
        reason=after.reason,
        strategy=after.strategy,
        backend=after.backend,
        unit_costs=after.unit_costs,
        search=after.search,
        sampling=after.sampling,
        problem=setup.population.described(setup.problem),
        schedule=_whole_day(setup, schedule, starts, day.origin + after.schedule.end),
    )
    return plan, run


def _best_calls(
    rest: RestOfDay, moving: Setup, before: Solution, least: float, progress: Progress | None
) -> Calls:
    """Search, and then search again with those who gain little kept at their times, while that is better.

    A slight move stays only where the rules, or the order, make it the price of larger gains for others.
    """
    strategy = moving.settings.strategy
    best = calls_for(rest.day, before, _searched(moving, strategy, progress), least)
    movable = set(rest.movable)
    for _ in range(MOST_SEARCHES - 1):
        movable -= best.slight
        if not best.slight or not movable:
            break
        fewer = rest.setup(replace(moving.problem, windows=rest.windows(movable)))
        calls = calls_for(rest.day, before, _searched(fewer, strategy, progress), least)
        if calls.surplus <= best.surplus or np.array_equal(calls.starts, rest.day.booked):
            break
        best = calls
    return best


def _searched(setup: Setup, strategy: object, progress: Progress | None) -> Solution:
    """Somebody is waiting for the answer, so a day without a proof gets the default's quick version."""
    plugin = resolve("strategy", strategy)
    usual = built_in("strategy", defaults.STRATEGY)
    if plugin.get("is_rule") or plugin.get("is_restricted") or plugin.get("is_given"):
        raise InputError(
            Message(
                f"The {plugin} books a whole day, and cannot plan one again.",
                Remedy(" Use ", Setting("strategy", usual.name), "."),
            )
        )
    provable = setup.problem.in_booked_order and setup.pricing.weights is not None
    if plugin.instance == usual.instance and not provable:
        plugin = resolve("strategy", usual.get("quick_version") or usual)
    # What is said of the remainder, such as that it is overloaded, would only puzzle.
    with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
        return search_and_score(setup, plugin, progress)


def _why_nobody_can_move(rest: RestOfDay) -> str | None:
    if rest.day.first_waiting == len(rest.day.booked):
        return "Nobody can move: no booked patient is still to be seen."
    if not rest.day.blocks:
        return "Nobody can move: all who are left are here, or are expected now."
    if not rest.movable:
        return (
            f"Nobody can move: all who are still to come are due within {rest.day.now.notice:g} "
            "minutes, or have the day's last time."
        )
    return None


def _warn_of_a_long_first_gap(rest: RestOfDay, whole: Problem) -> None:
    if rest.first_gap_is_too_long:
        warn(
            Message(
                Setting("problem.max_gap", whole.max_gap),
                f" cannot be kept before patient {rest.day.first_to_come + 1}, the first who is still ahead. "
                "The booked times break it there, and nobody is brought forward.",
            )
        )


def _without_broken_rules(rest: RestOfDay, standing: Schedule) -> Problem:
    """The remainder without the rules that the booked times break, which postponing alone could not mend."""
    problem = rest.problem(rest.movable)
    timetable = Timetable(problem, rest.setup(problem).population.layout(problem))
    if timetable.limits is None:
        return problem
    broken = timetable.limits.broken(timetable.times(np.array(standing.lengths, dtype=float)))
    for rule in {rule.key: rule for rule in broken}.values():
        if rule.block is not None:  # The windows are the remainder's own.
            continue
        unset: dict[str, Any] = {rule.field: None}
        if rule.type_index is None:
            name = rule.key
            problem = replace(problem, **unset)
        else:
            name = f"a type's {rule.field} of {rule.value:g}"
            problem = replace(problem, types=[replace(each, **unset) for each in problem.types or ()])
        warn(f"The booked times break {name}, so the new ones need not keep it.")
    return problem


def _outlook(day: DaySoFar, found: Solution) -> Outlook:
    """What the rest of the day is like under a schedule of the remainder, on the whole day's clock."""
    experience = found.experience
    chances = day.chances()
    waits = day.waits(experience.mean_waits)
    mean_wait = 0.0
    if chances.any():
        mean_wait = float(waits @ chances / chances.sum())
    walk_in_wait = None
    if experience.walk_ins is not None:
        walk_in_wait = experience.walk_ins.mean
    return Outlook(
        mean_wait=mean_wait,
        walk_in_wait=walk_in_wait,
        median_finish=max(day.origin + experience.median_finish, day.time),
        p90_finish=max(day.origin + experience.p90_finish, day.time),
        mean_waits=tuple(waits.tolist()),
    )


def _whole_day(setup: Setup, schedule: Schedule, starts: Floats, end: float) -> Schedule:
    """The schedule with these times. A block of which only some patients were postponed becomes two."""
    block_of = setup.population.layout_of(schedule).block_of
    times = []
    sizes = []
    for (_, time), members in groupby(zip(block_of.tolist(), starts.tolist(), strict=True)):
        times.append(time)
        sizes.append(len(list(members)))
    lengths = Timetable(setup.problem).lengths(np.array(times), end)
    return Schedule(tuple(lengths.tolist()), tuple(sizes), schedule.sequence)
