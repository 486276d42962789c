"""The table of the toolkit's own tasks. To add one, write its function and give it a row.

An application adds its tasks through the same hook.
"""

from dataclasses import replace

from toolkit.model.declaration import Use
from toolkit.plugin_api.hooks import hookimpl
from toolkit.plugin_api.task import Task
from toolkit.plugin_host.resolving import resolve
from toolkit.results.result import Result
from toolkit.results.study import Study
from toolkit.search.goal import check_goal
from toolkit.search.refusals import refuse_hopeless_search
from toolkit.simulation.given_schedule import given_schedule
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.rows.comparisons import ranked_by_group
from toolkit.study.rows.running import run_rows

#: No stranger can have had these names first. Add none: a later task gives way to a stranger's of its name.
RESERVED_NAMES = {"task": {"optimize", "evaluate", "compare", "plugins"}}
#: What any task reads that scores a schedule.
SCORING = Use.DAY | Use.COST | Use.SCORE | Use.MODEL | Use.SCORE_UNDER | Use.OPTIMUM


@hookimpl
def toolkit_tasks() -> dict[str, Task]:
    return {
        "optimize": Task(
            summary="Search for the best schedule, and score it.",
            run_row=_search,
            check=_check_search,
            uses=Use.SOLVING,
        ),
        "evaluate": Task(
            summary="Score a schedule that you have.",
            title="What this schedule gives",
            run_row=_evaluate,
            check=_check_schedule,
            uses=SCORING | Use.SCHEDULE,
        ),
        "compare": Task(
            summary="Run several strategies on the same days, and rank them.",
            title="Strategies compared",
            run=_compare,
            run_row=_search,
            check=_check_search,
            uses=SCORING | Use.SEARCH | Use.BUDGET | Use.STRATEGIES,
            refuses=Use.GOAL,
        ),
        "plugins": Task(
            summary="List the installed plugins, with their options.",
            run=_list_plugins,
            uses=Use.NOTHING,
            has_results=False,
        ),
    }


def _search(job: RunningJob[RunSettings]) -> Result:
    return job.solve()


def _check_search(job: RunningJob[RunSettings]) -> None:
    refuse_hopeless_search(job.setup, resolve("strategy", job.settings.strategy))
    check_goal(job.setup)


def _evaluate(job: RunningJob[RunSettings]) -> Result:
    return job.searches.evaluate(job.setup, given_schedule(job.setup))


def _check_schedule(job: RunningJob[RunSettings]) -> None:
    given_schedule(job.setup)


def _compare(job: RunningJob[RunSettings]) -> Study:
    """Each combination in `vary` is a comparison of its own."""
    study = run_rows(job)
    if not study.complete and job.can_resume:
        return study  # It is ranked once it is whole.
    return replace(study, runs=ranked_by_group(job, study.runs))


def _list_plugins(job: RunningJob[RunSettings]) -> Study:
    from toolkit.report.plugin_list import plugins_text

    print(plugins_text(job.request.study.plugin_files))
    return Study()
