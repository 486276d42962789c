"""What else would shorten the waits, beside a new template."""

from dataclasses import replace

from toolkit._util.json_types import fields_of
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.trial import Trial, template_of
from toolkit.clinic.planning.comparisons.rivals import ROUGH_FRESH_DAYS
from toolkit.clinic.planning.least_waiting import ALLOWANCE
from toolkit.clinic.results.comparison import LESS_TURNOVER, PUNCTUAL_START, WhatIf
from toolkit.model.problem import Problem
from toolkit.model.schedule import Schedule
from toolkit.simulation.setup import Setup


def what_ifs(setup: Setup, schedule: Schedule, today: Bookings | None) -> tuple[WhatIf, ...]:
    """The template on the first of the same days, with each of the doctor's habits changed in turn.

    The template is made to suit the old habit. So today's takes its place, if that is better all round.
    """
    problem = setup.problem
    changed: list[tuple[str, float, Problem]] = []
    lateness = setup.population.doctor_lateness
    if lateness is not None:
        changed.append((PUNCTUAL_START, lateness.mean, replace(problem, doctor_lateness=None)))
    if problem.turnover:
        half = problem.turnover / 2
        changed.append((LESS_TURNOVER, half, replace(problem, turnover=half)))
    days = min(setup.settings.fresh_days, ROUGH_FRESH_DAYS)
    found = []
    for change, minutes, day in changed:
        trial = Trial.fresh(setup.replace(problem=day, fresh_days=days))
        score = trial.score_schedule(schedule)
        if today is not None:
            theirs = trial.score(today)
            has_no_more_overtime = theirs.mean("overtime") <= score.mean("overtime") + ALLOWANCE
            if has_no_more_overtime and theirs.mean("waiting") < score.mean("waiting"):
                score = theirs
        found.append(WhatIf(**fields_of(template_of(score)), change=change, minutes=minutes))
    return tuple(found)
