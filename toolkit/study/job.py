"""What a task is handed."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from toolkit._util.keywords import refuse_unknown
from toolkit.model.declaration import declarations
from toolkit.results.result import Result, Solution
from toolkit.results.study import Study
from toolkit.search.goal import best_schedule
from toolkit.search.watcher import Watcher
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup

if TYPE_CHECKING:
    from toolkit.config.request import Request, Row
    from toolkit.study.journal import Journal

Settings = TypeVar("Settings", bound=RunSettings, covariant=True)


class Job(Generic[Settings]):
    """A task's checked settings, with the means to search, to report progress and to save on the way."""

    def __init__(
        self,
        request: "Request",
        journal: "Journal | None" = None,
        watcher: Watcher | None = None,
        may_find_nothing: bool = False,
    ) -> None:
        #: The run's settings, in the task's own class. In `run_row` and `check`, they are that row's.
        self.settings: Settings = cast(Settings, request.rows[0].settings)
        # The host's own tasks also use these and `setup`, which may change from release to release.
        self.request = request
        self.watcher = watcher or Watcher()
        self.may_find_nothing = may_find_nothing
        self._journal = journal
        self._setup: Setup | None = None
        self._earlier_setup: Setup | None = None

    def solve(self, **changes: Any) -> Solution:
        """Search and score as `toolkit.solve` does, with the job's settings.

        Args:
            changes: Settings that differ for this one search, such as `problem` or `strategy`.

        Returns:
            The schedule with its score. After Ctrl-C it is the best so far, and its status is "unfinished".
        """
        refuse_unknown("Job.solve", changes, declarations(RunSettings), {})
        setup = Setup(replace(self.settings, **changes), like=self.setup) if changes else self.setup
        return best_schedule(setup, self.watcher.progress)

    def begin(self, label: str, done: int = 0, total: int = 1) -> None:
        """Tell the user that a step starts, after `done` of `total` like it."""
        self.watcher.begin(label, done, total)

    def keep(self, study: Study) -> None:
        """Save the study so far, as unfinished, so that nothing is lost if the run is killed."""
        if self._journal is not None:
            self._journal.keep(study)

    @property
    def done(self) -> list[Result]:
        """The runs that an earlier try with these settings kept and finished. They need not be run again."""
        return [] if self._journal is None else self._journal.done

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

    def for_row(self, row: "Row") -> "Job[RunSettings]":
        """It shares the days that this job has drawn, if nothing that decides them differs."""
        job = Job[RunSettings](self.request, self._journal, self.watcher, self.may_find_nothing)
        job.settings = row.settings
        job._earlier_setup = self._setup or self._earlier_setup
        return job
