"""A task at work."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar, cast

from toolkit._util.keywords import refuse_unknown
from toolkit.model.declaration import declarations
from toolkit.plugin_api.task import Job
from toolkit.results.result import INTERRUPTED, Result, Solution
from toolkit.results.sections import check_sections
from toolkit.results.study import Study
from toolkit.search.watcher import Watcher
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup
from toolkit.study.searches import Searches

if TYPE_CHECKING:
    from toolkit.config.request import Request, Row
    from toolkit.study.output.journal import Journal

Settings = TypeVar("Settings", bound=RunSettings, covariant=True)


class RunningJob(Job[Settings]):
    """The `Job` that the host makes. Its own tasks also use the request, the watcher and the setup."""

    def __init__(
        self,
        request: "Request",
        journal: "Journal | None" = None,
        watcher: Watcher | None = None,
        may_find_nothing: bool = False,
    ) -> None:
        self.request = request
        self.watcher = watcher or Watcher()
        #: Whether a study in which every strategy refuses the day is an answer, and no error.
        self.may_find_nothing = may_find_nothing
        self._settings = request.rows[0].settings
        self._journal = journal
        self._setup: Setup | None = None
        self._earlier_setup: Setup | None = None
        self._was_interrupted = False
        #: The searches that its rows share.
        self.searches = Searches()

    @property
    def settings(self) -> Settings:
        return cast(Settings, self._settings)

    @property
    def done(self) -> list[Result]:
        return [] if self._journal is None else self._journal.done

    def solve(self, **changes: Any) -> Solution:
        refuse_unknown("Job.solve", changes, declarations(RunSettings), {})
        if self._was_interrupted:
            raise KeyboardInterrupt
        setup = self.setup
        if changes:
            setup = Setup(replace(self._settings, **changes), like=setup)
        solution = self.searches.solve(setup, self.watcher.progress)
        self._was_interrupted = solution.reason == INTERRUPTED
        return solution

    def begin(self, label: str, done: int = 0, total: int = 1) -> None:
        self.watcher.begin(label, done, total)

    def keep(self, study: Study) -> None:
        if self._journal is not None:
            self._journal.keep(self.checked(study))

    def keep_rows(self, runs: Sequence[Result]) -> None:
        """Save rows that have just ended, in any order. Unlike `keep`, it costs nothing for earlier rows."""
        if self._journal is not None:
            self._journal.add(runs)

    def checked(self, study: Study) -> Study:
        """The study, if the task has declared its sections. Rows are checked one by one as they end."""
        check_sections(self.request.task_name, study)
        if self.request.task.run_row is None:
            for run in study:
                check_sections(self.request.task_name, run)
        return study

    @property
    def can_resume(self) -> bool:
        """Whether there is a folder, so that a later try can go on from what is kept."""
        return self._journal is not None and self._journal.can_resume

    @property
    def setup(self) -> Setup:
        if self._setup is None:
            self._setup = Setup(self.settings, like=self._earlier_setup)
            self._earlier_setup = None
        return self._setup

    def for_row(self, row: "Row") -> "RunningJob[RunSettings]":
        """It shares the days that this job has drawn, if nothing that decides them differs."""
        job = RunningJob[RunSettings](self.request, self._journal, self.watcher, self.may_find_nothing)
        job._settings = row.settings
        job.searches = self.searches
        job._earlier_setup = self._setup or self._earlier_setup
        return job
