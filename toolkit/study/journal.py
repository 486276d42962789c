"""A study while it grows, and what an earlier run of it has done already."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit.config.request import Request
from toolkit.results.result import OUT_OF_TIME, Result
from toolkit.results.study import Study
from toolkit.study.folder import StudyFolder
from toolkit.study.provenance import blank_study

#: Rows that finish are saved this often, at most.
SAVE_SECONDS = 1.0


class Journal:
    """Without a folder, it writes nothing and resumes nothing."""

    def __init__(self, request: Request, folder: Path | None) -> None:
        self.blank = blank_study(request)
        self.can_resume = folder is not None
        #: What an earlier run of these same settings saved.
        self.previous: Study | None = None
        self._folder: StudyFolder | None = None
        if folder is not None:
            self._folder = StudyFolder(folder, self.blank, request.study.overwrite, request.sources)
            self.previous = self._folder.previous()
        self._lock = threading.RLock()
        self._unsaved: Study | None = None
        self._saved_at = -math.inf
        self._timer: threading.Timer | None = None

    def save(self, study: Study) -> Study:
        """Save what a task returned, and give it back with the settings and versions that made it."""
        study = self._with_provenance(study)
        with self._lock:
            self._unsaved = None
            if self._folder:
                self._folder.save(study)
        return study

    def keep(self, study: Study) -> None:
        """Save the study so far: at once, or soon if the last save was only just now."""
        if self._folder is None:
            return
        with self._lock:
            self._unsaved = study
            wait = self._saved_at + SAVE_SECONDS - time.monotonic()
            if wait <= 0:
                self._save_unsaved()
            elif self._timer is None:
                self._timer = threading.Timer(wait, self._save_later)
                self._timer.daemon = True
                self._timer.start()

    def close(self) -> None:
        self._save_later()
        if self._folder:
            self._folder.close()

    def _with_provenance(self, study: Study) -> Study:
        return replace(
            study, config=self.blank.config, versions=self.blank.versions, inputs=self.blank.inputs
        )

    def _save_later(self) -> None:
        with self._lock, suppress(InputError):  # The next save that is not put off reports it.
            if self._timer:
                self._timer.cancel()
            self._timer = None
            self._save_unsaved()

    def _save_unsaved(self) -> None:
        if self._unsaved is not None and self._folder:
            unfinished = replace(self._with_provenance(self._unsaved), complete=False)
            self._folder.save(unfinished, more_to_come=True)
            self._unsaved = None
            self._saved_at = time.monotonic()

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
