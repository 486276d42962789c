"""A template books whole patients of each type, and so a little more or less work than the log's mix."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Floats
from toolkit.clinic.baseline.practice import Practice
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
    return float(np.round((counts - sum(counts) * shares / shares.sum()) @ work_by_type(setup)))


def without_added_work(setup: Setup, minutes: float) -> Setup:
    """Today is not charged with work that it does not have. A lighter mix gains the template nothing."""
    if minutes <= 0:
        return setup
    problem = setup.problem
    work = np.array([each.count for each in problem.types or ()]) @ work_by_type(setup)
    pace = tuple((1 - minutes / work) * each for each in problem.pace or (1.0, 1.0))
    return setup.replace(problem=replace(problem, pace=pace))


def about_the_mix(minutes: float) -> list[str]:
    rounded = f"The mix of types is rounded to whole patients, which is {abs(minutes):.0f} minutes"
    if minutes >= NOTED_WORK:
        return [f"{rounded} more work than today's usual session has. The template's figures include that."]
    if minutes <= -NOTED_WORK:
        return [f"{rounded} less work than today's usual session has. Today is scored with that mix too."]
    return []


def work_by_type(setup: Setup) -> Floats:
    """The mean minutes of one booking of each type."""
    people = setup.population
    means = [service.mean for service in people.services]
    return np.array([mean * (1 - away) for mean, away in zip(means, people.no_shows, strict=True)])
