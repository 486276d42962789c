"""A study while it grows, and what an earlier run of it has done already."""

import math
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from toolkit.model.errors import InputError
from toolkit.results.result import OUT_OF_TIME, Result
from toolkit.results.study import Study
from toolkit.settings.study import Request
from toolkit.study.folder import StudyFolder
from toolkit.study.provenance import blank_study

#: Rows that finish are saved this often, at most.
SAVE_SECONDS = 1.0


class Journal:
    """Without a folder, it writes nothing and resumes nothing."""

    def __init__(self, request: Request, folder: Path | None) -> None:
        self.blank, overwrite = blank_study(request), request.study.overwrite
        self._folder = None if folder is None else StudyFolder(folder, self.blank, overwrite, request.sources)
        #: What an earlier run of these same settings saved.
        self.previous = self._folder.previous() if self._folder else None
        self.can_resume = folder is not None
        self._lock, self._unsaved, self._saved_at = threading.RLock(), dict[int, Result](), -math.inf
        self._timer: threading.Timer | None = None

    def save(self, study: Study) -> Study:
        with self._lock:
            self._unsaved = {}
            if self._folder:
                self._folder.save(study)
        return study

    def save_runs(self, runs: list[Result], complete: bool = False) -> Study:
        return self.save(replace(self.blank, runs=tuple(runs), complete=complete))

    def keep(self, runs: dict[int, Result]) -> None:
        """Save the runs so far, by their rows: at once, or soon if the last save was only just now."""
        with self._lock:
            self._unsaved = runs.copy()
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

    def _save_later(self) -> None:
        with self._lock, suppress(InputError):  # The next save that is not put off reports it.
            if self._timer:
                self._timer.cancel()
            self._timer = None
            self._save_unsaved()

    def _save_unsaved(self) -> None:
        if self._unsaved and self._folder:
            runs = tuple(self._unsaved[row] for row in sorted(self._unsaved))
            self._folder.save(replace(self.blank, runs=runs), more_to_come=True)
            self._unsaved, self._saved_at = {}, time.monotonic()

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
