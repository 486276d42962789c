"""A study while it grows, and what an earlier run of it has done already."""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject
from toolkit._util.uses import Uses
from toolkit.config.request import Request
from toolkit.results.result import OUT_OF_TIME, Result, has_answer
from toolkit.results.study import Study
from toolkit.study.output.folder import StudyFolder
from toolkit.study.output.provenance import PLUGIN_CODE, USED, blank_study, with_uses

#: Rows that finish are saved this often, at most.
SAVE_SECONDS = 1.0


class Journal:
    """Without a folder, it writes nothing and resumes nothing."""

    def __init__(self, request: Request, folder: Path | None) -> None:
        self.blank = blank_study(request)
        self.can_resume = folder is not None
        #: What an earlier run of this study saved. If that had other rows, its runs have their new numbers.
        self.previous: Study | None = None
        self._folder: StudyFolder | None = None
        if folder is not None:
            self._folder = StudyFolder(
                folder, self.blank, request.study.overwrite, request.sources, may_grow=True
            )
            self.previous = self._folder.previous()
        self._uses = Uses()
        self._saved_versions: JsonObject = {}
        self._lock = threading.RLock()
        self._unsaved: Study | None = None
        #: The rows that have ended, in that order, and how many of them the file is sure to hold.
        self._rows = self.done
        self._rows_saved = 0
        self._has_new_rows = False
        self._has_found_any = any(map(has_answer, self._rows))
        self._saved_at = -math.inf
        self._timer: threading.Timer | None = None

    def save(self, study: Study) -> Study:
        """Save what a task returned, and give it back with the settings and versions that made it."""
        study = self._with_provenance(study)
        with self._lock:
            self._unsaved = None
            self._has_new_rows = False
            if self._folder:
                self._folder.save(study)
        return study

    def keep(self, study: Study) -> None:
        """Save the study so far: at once, or soon if the last save was only just now."""
        if self._folder is None:
            return
        with self._lock:
            self._unsaved = study
            self._save_soon()

    def add(self, runs: Sequence[Result]) -> None:
        """Save rows that have ended, beside those that are `done` or were added, as `keep` saves a study.

        They may come in any order, and the work is only that of these rows. Nothing is written before one
        has a schedule or a section.
        """
        if self._folder is None:
            return
        with self._lock:
            self._rows += runs
            self._has_found_any = self._has_found_any or any(map(has_answer, runs))
            if self._has_found_any:
                self._unsaved = None
                self._has_new_rows = True
                self._save_soon()

    def close(self) -> None:
        self._save_later()
        if self._folder:
            self._folder.close()

    def _with_provenance(self, study: Study) -> Study:
        others = [{USED: self._uses.so_far(), PLUGIN_CODE: self._uses.plugins_so_far()}]
        if self.previous is not None:
            others.append(self.previous.versions)
        versions = with_uses(self.blank.versions, others)
        return replace(study, config=self.blank.config, versions=versions, inputs=self.blank.inputs)

    def _save_soon(self) -> None:
        wait = self._saved_at + SAVE_SECONDS - time.monotonic()
        if wait <= 0:
            self._save_unsaved()
        elif self._timer is None:
            self._timer = threading.Timer(wait, self._save_later)
            self._timer.daemon = True
            self._timer.start()

    def _save_later(self) -> None:
        with self._lock, suppress(InputError):  # The next save that is not put off reports it.
            if self._timer:
                self._timer.cancel()
            self._timer = None
            self._save_unsaved()

    def _save_unsaved(self) -> None:
        if self._folder is None or (self._unsaved is None and not self._has_new_rows):
            return
        saved = self._rows_saved
        self._rows_saved = 0  # If this save is cut short, the next one starts from the whole study.
        if self._unsaved is not None:
            unfinished = replace(self._with_provenance(self._unsaved), complete=False)
            self._folder.save(unfinished, more_to_come=True)
        else:
            self._save_rows(self._folder, saved)
        self._unsaved = None
        self._has_new_rows = False
        self._saved_at = time.monotonic()

    def _save_rows(self, folder: StudyFolder, saved: int) -> None:
        blank = self._with_provenance(self.blank)
        if saved and blank.versions == self._saved_versions:
            folder.append(self._rows[saved:])
        else:
            folder.save(replace(blank, runs=tuple(self._rows)), more_to_come=True, as_they_ended=True)
            self._saved_versions = blank.versions
        self._rows_saved = len(self._rows)

    @property
    def done(self) -> list[Result]:
        """The earlier runs that need not be run again."""
        return [run for run in self.previous or () if self._is_done(run)]

    @property
    def finished(self) -> Study | None:
        """The earlier study, if it leaves nothing to run."""
        earlier = self.previous
        if earlier is not None and earlier.complete and len(self.done) == len(earlier):
            return earlier
        return None

    def _is_done(self, run: Result) -> bool:
        """A search that ran out of time is done unless it is now given more."""
        if run.reason == OUT_OF_TIME and self.previous is not None:
            now = self.blank.config.get("time_limit") or math.inf
            before = self.previous.config.get("time_limit") or math.inf
            return bool(now <= before)
        return run.status in ("finished", "not_applicable")
