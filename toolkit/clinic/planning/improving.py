"""A better template for a day that the user describes, with no log and no unit costs."""

import warnings

from toolkit._util.errors import SettingError, ToolkitWarning
from toolkit.clinic.baseline.todays_problem import with_last_start
from toolkit.clinic.planning.briefs import Brief, present_bookings
from toolkit.clinic.planning.recommending import Recommendation
from toolkit.results.result import Solution
from toolkit.results.study import Study
from toolkit.search.budget import Progress
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.study.job import RunningJob


def run_improve(job: RunningJob[RunSettings]) -> Study:
    job.begin("the template")
    return Study((improved(job.setup, job.watcher.progress),))


def improved(setup: Setup, progress: Progress | None = None) -> Solution:
    """The least waiting within the overtime of the settings' schedule, or else of equal intervals."""
    problem = setup.problem
    if problem.end is None:
        raise SettingError("problem.end", None, "task=improve keeps the day's hours, so it needs their end.")
    today = present_bookings(setup)
    if problem.book_between is None and max(problem.block_sizes) > 1:
        setup = setup.replace(problem=problem.booking(problem.patients))
    if problem.last_start is None:
        setup = with_last_start(setup, today)
    recommendation = Recommendation(Brief(setup, today, within_overtime=True), progress)
    with warnings.catch_warnings(action="ignore", category=ToolkitWarning):  # They would only be repeated.
        return recommendation.compared(numbers=True)
