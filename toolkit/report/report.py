"""All that is shown of a study. A task that has more to show gives a subclass."""

from toolkit.plugin_host.registry import registry
from toolkit.results.result import Result
from toolkit.results.sections import sections_of
from toolkit.results.study import Study


class Report:
    """A study as it is shown: in the terminal, on a page, in a notebook and in files."""

    def __init__(self, study: Study) -> None:
        #: The study that it shows.
        self.study: Study = study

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
