"""All that is shown of a study. A task that has more to show gives a subclass."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeVar, cast

from toolkit.plugin_api.task import Task
from toolkit.plugin_host.registry import registry
from toolkit.plugin_host.task_calls import call_task
from toolkit.report import long_day, many_runs, robustness, run_tables, sentences
from toolkit.report.across_runs import AcrossRuns
from toolkit.report.csv_files import as_csv, template_csv
from toolkit.report.flat_rows import summary_rows
from toolkit.report.formats import Clock, printable
from toolkit.report.table import Table
from toolkit.results.result import Result
from toolkit.results.sections import sections_of
from toolkit.results.study import Study

if TYPE_CHECKING:
    from jinja2 import Environment

__all__ = ["Part", "Report", "Table", "ask_report", "report_of"]

T = TypeVar("T")
#: A paragraph, as a list of sentences, or a table.
Part: TypeAlias = list[str] | Table

MOST_APPOINTMENTS_IN_THE_TERMINAL = 60


class Report:
    """A study as it is shown: in the terminal, on a page, in a notebook and in files.

    To show what a task of your own finds, override `findings` and perhaps `files`, and give the subclass to
    `Task` as its `report`.
    """

    # What begins with an underscore is no promise. Only the packages of this distribution use or override it.

    #: The template of the page and of a notebook's cell.
    _template: ClassVar[str] = "report.html"
    #: The files that a user may edit. Once they are there, they are not written again.
    _editable_files: ClassVar[tuple[str, ...]] = ()

    def __init__(self, study: Study) -> None:
        #: The study that it shows.
        self.study: Study = study

    def title(self) -> str:
        """The heading in the terminal and on the page. It is the setting `title`, or else the task's."""
        given = self.study.config.get("title")
        if given:
            return str(given)
        task = registry().tasks().get(str(self.study.config.get("task")))
        return Task.title if task is None else task.title

    def findings(self) -> Sequence[str | Table]:
        """The sentences and tables that open the terminal's output, the page and a notebook's cell.

        The toolkit's own account of the runs follows them. By default there are none.
        """
        return []

    def rows(self) -> list[dict[str, Any]]:
        """The rows of results.csv and of `Study.to_pandas`, by their columns. There is one for each run."""
        return summary_rows(self.study.runs)

    def files(self) -> dict[str, str | bytes]:
        """The content of each file that goes beside results.json, by its name.

        Add yours to `super().files()`, which has report.html and the others, and name them in `Task.files`.
        """
        files: dict[str, str | bytes] = {"report.html": self._as_html("page_frame.html")}
        rows = self.rows()
        if rows:
            files["results.csv"] = as_csv(rows)
        files.update(self._schedule_files())
        files.update(self._files_across_runs())
        return files

    def warnings(self) -> list[str]:
        """What the user is told again when the study is found to be done already."""
        return [warning for run in self.study for warning in run.warnings]

    def runs_in_a_sweep(self) -> list[Result]:
        """The runs that stand for the study in the table of a sweep."""
        return list(self.study)

    @property
    def _clock(self) -> Clock:
        return Clock.at(self.study.config.get("opens"))

    @cached_property
    def _across_runs(self) -> AcrossRuns:
        return AcrossRuns(self.study)

    def _answer(self, run: Result) -> list[str]:
        """What to book, and what to expect of it."""
        return (
            sentences.answer(run, self._clock)
            + long_day.shape(run.schedule)
            + robustness.answer(run, self._clock)
        )

    def _finding_parts(self) -> list[Part]:
        """The findings, of which sentences that follow each other make one paragraph."""
        findings = self.findings()
        if not isinstance(findings, list | tuple):
            raise TypeError(f"its findings are {type(findings).__name__}, not a list.")
        parts: list[Part] = []
        for finding in findings:
            if isinstance(finding, Table):
                parts.append(finding)
            elif not isinstance(finding, str):
                raise TypeError(f"a finding is {type(finding).__name__}, not a sentence or a Table.")
            elif parts and isinstance(parts[-1], list):
                parts[-1].append(finding)
            else:
                parts.append([finding])
        return parts

    def _terminal_parts(self) -> list[Part]:
        """All that the terminal shows below the title."""
        study = self.study
        parts = self._finding_parts()
        paper_table = self._across_runs.paper_table_for_the_terminal()
        if paper_table is not None:
            parts.append(paper_table)
        if len(study) > 1 or (study.runs and study[0].label):
            strategies = self._across_runs.strategies(many_runs.MOST_ROWS_IN_THE_TERMINAL)
            most = many_runs.FIRST_ROWS if strategies else many_runs.shown_in_the_terminal(len(study))
            if self._across_runs.needs_overview:
                parts.append(run_tables.overview(study.runs, most))
            parts.append(many_runs.reasons(study.runs))
            parts += self._across_runs.terminal_tables()
            parts += strategies or ()
        if len(study) == 1:
            parts += self._run_parts(study[0])
        return parts

    def _run_parts(self, run: Result) -> list[Part]:
        """What the terminal shows of a study's only run."""
        return [self._answer(run), *self._evidence_parts(run)]

    def _evidence_parts(self, run: Result) -> list[Part]:
        return [
            run_tables.appointments(run, self._clock, MOST_APPOINTMENTS_IN_THE_TERMINAL),
            run_tables.numbers_tried(run),
            run_tables.totals(run),
            run_tables.stage_waits(run),
            robustness.totals(run),
            sentences.method(run),
        ]

    def _template_values(self) -> dict[str, object]:
        return {
            "study": self.study,
            "title": self.title(),
            "findings": self._finding_parts(),
            "clock": self._clock,
            "across_runs": self._across_runs,
            "answer": self._answer,
        }

    @staticmethod
    def _pages() -> "Environment":
        """The templates, with the functions that they call."""
        from toolkit.report.page import environment

        return environment()

    def _as_html(self, frame: str) -> str:
        template = self._pages().get_template(self._template)
        return printable(template.render(frame=frame, **self._template_values()))

    def _repr_html_(self) -> str:
        return self._as_html("notebook_frame.html")

    def _schedule_files(self) -> dict[str, bytes]:
        """The schedule, for those who book by it."""
        if len(self.study) != 1 or self.study[0].schedule is None:
            return {}
        return {"template.csv": template_csv(self.study[0], self._clock)}

    def _files_across_runs(self) -> dict[str, str | bytes]:
        return self._across_runs.files()


def report_of(study: Study) -> Report:
    """That of the study's task or, if the study holds the sections of another task, that one's."""
    name = _reporting_task(study)
    if name is None:
        return Report(study)
    make = registry().tasks()[name].report
    assert make is not None
    return call_task(name, make, study, Report)


def ask_report(study: Study, question: Callable[[Report], T]) -> T:
    """Put a question to the study's report. If a stranger's report fails, the error names its task."""
    name = _reporting_task(study)
    if name is None:
        return question(Report(study))
    return cast(T, call_task(name, question, report_of(study), object))


def _reporting_task(study: Study) -> str | None:
    reporting = {name: task for name, task in registry().tasks().items() if task.report is not None}
    own = str(study.config.get("task"))
    if own in reporting:
        return own
    held = set(sections_of(study)).union(*map(sections_of, study.runs))
    for name, task in reporting.items():
        if not held.isdisjoint(task.sections):
            return name
    return None
