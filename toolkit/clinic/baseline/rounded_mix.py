"""A template books whole patients of each type, and so a little more or less work than the log's mix."""

from dataclasses import replace

import numpy as np

from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.baseline.practice import Practice
from toolkit.clinic.baseline.trial import Trial
from toolkit.simulation.setup import Setup

#: Fewer minutes of work in a session are not worth a mention.
NOTED_WORK = 3.0


def work_added(setup: Setup, practice: Practice) -> float:
    """The minutes of a session that rounding adds. It is 0 unless the setup has the practice's own mix."""
    counts = [each.count for each in setup.problem.types or ()]
    if counts != practice.counts or len(practice.shares) != len(counts):
        return 0.0
    shares = np.array(practice.shares)
    if shares[np.array(counts) == 0].any():  # A rare type's work is in the slots of another.
        return 0.0
    # To whole minutes, so that sessions which are alike still share a search.
    return float(np.round((counts - sum(counts) * shares / shares.sum()) @ _work(setup)))


def about_the_mix(minutes: float) -> list[str]:
    if abs(minutes) < NOTED_WORK:
        return []
    return [
        f"The mix of types is rounded to whole patients, which is {abs(minutes):.0f} minutes "
        f"{'more' if minutes > 0 else 'less'} work than in the log's usual session. Today's template is "
        "scored with that mix too."
    ]


def overtime_added(setup: Setup, today: Bookings, minutes: float) -> float:
    """How much less overtime today's template has with the log's own mix, which has so much less work."""
    if minutes <= 0:
        return 0.0
    problem = setup.problem
    work = np.array([each.count for each in problem.types or ()]) @ _work(setup)
    factor = 1 - minutes / work
    pace = tuple(factor * each for each in problem.pace or (1.0, 1.0))
    lighter = Trial.searching(setup.replace(problem=replace(problem, pace=pace)))
    real = lighter.score_open_to_any_type(today) if today.orders is None else lighter.score(today)
    return max(0.0, Trial.searching(setup).score(today).mean("overtime") - real.mean("overtime"))


def _work(setup: Setup) -> np.ndarray:
    """The mean minutes of one booking of each type."""
    people = setup.population
    return np.array([service.mean for service in people.services]) * (1 - np.array(people.no_shows))
