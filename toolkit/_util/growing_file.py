"""A file that is saved again and again as it grows, is always whole, and is not written anew each time."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from toolkit._util.atomic_files import draft_of, write_error


class GrowingFile:
    """Two copies take turns. The hidden one gets what it lacks, and then the two change places."""

    def __init__(self, path: Path) -> None:
        self._path, self._spare = path, draft_of(path, "spare")
        #: The pieces that the visible copy and the hidden one hold.
        self._shown: Sequence[bytes] = ()
        self._hidden: Sequence[bytes] = ()

    def write(self, pieces: Sequence[bytes]) -> None:
        shown, hidden = self._shown, self._hidden
        self._shown = self._hidden = ()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._bring_up_to_date(hidden, pieces)
            kept = bool(shown) and self._keep_visible_copy()
            self._spare.replace(self._path)
            if kept:
                draft_of(self._path, "old").replace(self._spare)
        except OSError as error:
            raise write_error(self._path, error) from None
        self._shown, self._hidden = pieces, shown if kept else ()

    def close(self) -> None:
        self._shown = self._hidden = ()
        with suppress(OSError):
            self._spare.unlink()

    def _bring_up_to_date(self, held: Sequence[bytes], pieces: Sequence[bytes]) -> None:
        intact = self._spare.exists() and self._spare.stat().st_size == sum(map(len, held))
        pairs = zip(held if intact else (), pieces, strict=False)
        same = next((place for place, (old, new) in enumerate(pairs) if old != new), None)
        same = min(len(held) * intact, len(pieces)) if same is None else same
        with self._spare.open("r+b" if intact else "wb") as file:
            file.seek(sum(map(len, pieces[:same])))
            file.write(b"".join(pieces[same:]))
            file.truncate()
            file.flush()
            os.fsync(file.fileno())

    def _keep_visible_copy(self) -> bool:
        """Without hard links, each save writes the whole."""
        try:
            os.link(self._path, draft_of(self._path, "old"))
        except OSError:
            return False
        return True
