"""A study while it grows, and what an earlier run of it has done already."""

import math
from dataclasses import replace
from pathlib import Path

from toolkit.results.result import OUT_OF_TIME, Result
from toolkit.results.study import Study
from toolkit.settings.study import Request
from toolkit.study.folder import StudyFolder
from toolkit.study.provenance import blank_study


class Journal:
    """Without a folder, it writes nothing and resumes nothing."""

    def __init__(self, request: Request, folder: Path | None) -> None:
        self.blank = blank_study(request)
        self._folder = None if folder is None else StudyFolder(folder, self.blank, request.study.overwrite)
        #: What an earlier run of these same settings saved.
        self.previous = self._folder.previous() if self._folder else None
        self.can_resume = folder is not None

    def save(self, study: Study) -> Study:
        if self._folder:
            self._folder.save(study)
        return study

    def save_runs(self, runs: list[Result], complete: bool = False) -> Study:
        return self.save(replace(self.blank, runs=tuple(runs), complete=complete))

    @property
    def done(self) -> list[Result]:
        """The earlier runs that need not be run again."""
        return [run for run in self.previous or () if self._is_done(run)]

    @property
    def finished(self) -> Study | None:
        """The earlier study, if it leaves nothing to run."""
        earlier = self.previous
        return (
            earlier if earlier is not None and earlier.complete and len(self.done) == len(earlier) else None
        )

    def _is_done(self, run: Result) -> bool:
        """A search that ran out of time is done unless it is now given more."""
        if run.reason == OUT_OF_TIME and self.previous is not None:
            now, before = (
                study.config.get("time_limit") or math.inf for study in (self.blank, self.previous)
            )
            return bool(now <= before)
        return run.status in ("finished", "not_applicable")
