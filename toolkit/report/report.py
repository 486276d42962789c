"""All that is shown of a study. A task that has more to show gives a subclass."""

from toolkit.plugin_host.registry import registry
from toolkit.report.flat_rows import summary_row
from toolkit.report.table import Table
from toolkit.results.result import Result
from toolkit.results.sections import sections_of
from toolkit.results.study import Study

__all__ = ["Report", "Table", "report_of"]


class Report:
    """A study as it is shown: in the terminal, on a page, in a notebook and in files."""

    def __init__(self, study: Study) -> None:
        #: The study that it shows.
        self.study: Study = study

    def findings(self) -> list[str | Table]:
        """The sentences and tables that open the terminal's output, the page and a notebook's cell."""
        return []

    def rows(self) -> list[dict[str, object]]:
        """The rows of results.csv and of `Study.to_pandas`: one for each run."""
        return [summary_row(run) for run in self.study]

    def files(self) -> dict[str, str | bytes]:
        """The content of each file that goes beside results.json, by its name. Add to `super().files()`."""
        return {}

    def warnings(self) -> list[str]:
        """What the user is told again when the study is found to be done already."""
        return [warning for run in self.study for warning in run.warnings]

    def runs_in_a_sweep(self) -> list[Result]:
        """The runs that stand for the study in the table of a sweep."""
        return list(self.study)


def report_of(study: Study) -> Report:
    """That of the study's task or, if the study holds the sections of another task, that one's."""
    tasks = registry().tasks()
    own = tasks.get(str(study.config.get("task")))
    if own is not None and own.report is not None:
        return own.report(study)
    held = set(sections_of(study)).union(*map(sections_of, study.runs))
    for task in tasks.values():
        if task.report is not None and held & set(task.sections):
            return task.report(study)
    return Report(study)
