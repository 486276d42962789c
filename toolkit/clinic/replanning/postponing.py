"""Planning again during the day: whom to postpone, and to when."""

import warnings
from dataclasses import replace
from itertools import groupby

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, ToolkitWarning, warn
from toolkit.clinic.replanning.rest_of_day import RestOfDay
from toolkit.clinic.results.replan import Move, Outlook, Replan
from toolkit.clinic.settings.now import Now
from toolkit.clinic.settings.of_tasks import ReplanTaskSettings
from toolkit.model.misfit import refuse_misfit
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule, tidy
from toolkit.model.timetable import Timetable
from toolkit.plugin_host import defaults
from toolkit.plugin_host.resolving import resolve
from toolkit.results.estimate import Interval
from toolkit.results.result import Result, Solution
from toolkit.results.study import Study
from toolkit.search.budget import Progress
from toolkit.search.ranking import ranked
from toolkit.search.solving import search_and_score
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.setup import Setup
from toolkit.study.job import Job


def run_replan(job: Job[ReplanTaskSettings]) -> Study:
    plan, run = replanned(job.setup, job.settings.now, progress=job.watcher.progress)
    return Study((run,), replan=plan)


def replanned(
    setup: Setup, now: Now, schedule: Schedule | None = None, progress: Progress | None = None
) -> tuple[Replan, Result]:
    """Also the whole day's new schedule, as a run. Without a `schedule`, the settings give it."""
    schedule = schedule or given_schedule(setup)
    refuse_misfit(setup.problem, schedule)
    if setup.problem.book_between is not None:
        setup = setup.replace(problem=setup.problem.booking(sum(schedule.patients)))
    rest = RestOfDay(setup, schedule, now)
    standing = _on(setup, rest.problem(postponing=False))
    before = after = _searched(standing, defaults.STRATEGY, None)
    saving, note = Interval(0.0, 0.0), _why_nobody_can_move(rest, now)
    if note is None:
        moving = _on(setup, _without_broken_rules(setup, rest.problem(postponing=True), before.schedule))
        found = _searched(moving, setup.settings.strategy, progress)
        gap = ranked(moving, [found, before])[1].above_best
        if gap is not None and gap.mean > gap.half_width and found.schedule.starts != before.schedule.starts:
            after, saving = found, gap
        else:
            after = replace(before, search=found.search, status=found.status, reason=found.reason)
            within = " within the booking rules" if setup.problem.has_rules else ""
            note = f"Postponing anyone would not help{within}."
    starts = rest.booked.copy()
    for block, new, old in zip(
        rest.blocks, after.schedule.starts[1:], before.schedule.starts[1:], strict=True
    ):
        if new - old > 1e-6:
            starts[block] += new - old
    moved = np.flatnonzero(starts > rest.booked).tolist()
    moves = tuple(Move(patient + 1, tidy(rest.booked[patient]), tidy(starts[patient])) for patient in moved)
    plan = Replan(
        tidy(rest.time),
        tuple(map(tidy, starts)),
        moves,
        _outlook(rest, after),
        _outlook(rest, before),
        saving,
        note,
    )
    run = Result(
        **{
            name: getattr(after, name)
            for name in ("status", "reason", "strategy", "backend", "unit_costs", "search", "sampling")
        },
        problem=setup.population.described(setup.problem),
        schedule=_whole_day(setup, schedule, starts, rest.origin + after.schedule.end),
    )
    return plan, run


def _on(setup: Setup, problem: Problem) -> Setup:
    """It chooses its way of drawing days anew, since the remainder may not allow the whole day's."""
    return Setup(replace(setup.settings, problem=problem))


def _searched(setup: Setup, strategy: object, progress: Progress | None) -> Solution:
    """Somebody is waiting for the answer, so a day without a proof gets the default's quick version."""
    plugin, usual = resolve("strategy", strategy), resolve("strategy", defaults.STRATEGY)
    if plugin.get("is_rule") or plugin.get("is_restricted") or plugin.get("is_given"):
        raise InputError(
            f"The {plugin} books a whole day, and cannot plan one again. Use strategy={usual.name}."
        )
    provable = setup.problem.in_booked_order and setup.pricing.weights is not None
    if plugin.instance == usual.instance and not provable:
        plugin = resolve("strategy", usual.get("quick_version") or usual)
    # What is said of the remainder, such as that it is overloaded, would only puzzle.
    with warnings.catch_warnings(action="ignore", category=ToolkitWarning):
        return search_and_score(setup, plugin, progress)


def _why_nobody_can_move(rest: RestOfDay, now: Now) -> str | None:
    if rest.first_waiting == len(rest.booked):
        return "Nobody can move: no booked patient is still to be seen."
    if not rest.blocks:
        return "Nobody can move: all who are left are here, or are expected now."
    if not rest.movable:
        return (
            f"Nobody can move: all who are still to come are due within {now.notice:g} "
            "minutes, or have the day's last time."
        )
    return None


def _without_broken_rules(setup: Setup, problem: Problem, standing: Schedule) -> Problem:
    """A rule that the booked times break already could not be mended by postponing alone."""
    layout = _on(setup, problem).population.layout(problem)
    for rule in Timetable(problem, layout).broken_rules(standing.lengths):
        name = rule.removeprefix("problem.").partition("=")[0]
        if name.startswith("windows"):
            continue
        of_a_type = name.startswith("types")
        broken = f"a type's min_gap of {rule.partition('=')[2]}" if of_a_type else f"problem.{name}"
        warn(f"The booked times break {broken}, so the new ones need not keep it.")
        types = [replace(kind, min_gap=None) for kind in problem.types or ()]
        problem = replace(problem, types=types) if of_a_type else replace(problem, **{name: None})  # type: ignore[arg-type]
    return problem


def _outlook(rest: RestOfDay, found: Solution) -> Outlook:
    day, chances = found.experience, rest.chances()
    waits = rest.waits(day.mean_waits)
    return Outlook(
        mean_wait=float(waits @ chances / (chances.sum() or 1)),
        walk_in_wait=day.walk_ins.mean if day.walk_ins else None,
        median_finish=max(rest.origin + day.median_finish, rest.time),
        p90_finish=max(rest.origin + day.p90_finish, rest.time),
        mean_waits=tuple(waits.tolist()),
    )


def _whole_day(setup: Setup, schedule: Schedule, starts: Floats, end: float) -> Schedule:
    """A block of which only some were postponed becomes two."""
    places = zip(setup.population.layout_of(schedule).block_of.tolist(), starts.tolist(), strict=True)
    blocks = [(time, len(list(members))) for (_, time), members in groupby(places)]
    lengths = Timetable(setup.problem).lengths(np.array([time for time, _ in blocks]), end)
    return Schedule(tuple(lengths.tolist()), tuple(size for _, size in blocks), schedule.sequence)
