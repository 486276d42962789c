"""A file that is saved again and again as it grows, is always whole, and is not written anew each time."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from toolkit._util.atomic_files import draft_of, write_error


class GrowingFile:
    """Two copies take turns. The hidden one gets what it lacks, and then the two change places."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spare = draft_of(path, "spare")
        #: The pieces that the visible copy and the hidden one hold.
        self._shown: Sequence[bytes] = ()
        self._hidden: Sequence[bytes] = ()

    def write(self, pieces: Sequence[bytes]) -> None:
        """Make the file hold these pieces, one after another."""
        shown = self._shown
        hidden = self._hidden
        self._forget()  # If this write fails, neither copy can be trusted.
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._bring_up_to_date(hidden, pieces)
            kept = bool(shown) and self._keep_visible_copy()
            self._spare.replace(self._path)
            if kept:
                draft_of(self._path, "old").replace(self._spare)
        except OSError as error:
            raise write_error(self._path, error) from None
        self._shown = pieces
        if kept:
            self._hidden = shown

    def close(self) -> None:
        """Take the hidden copy away."""
        self._forget()
        with suppress(OSError):
            self._spare.unlink()

    def _forget(self) -> None:
        self._shown = ()
        self._hidden = ()

    def _bring_up_to_date(self, held: Sequence[bytes], pieces: Sequence[bytes]) -> None:
        """Write the hidden copy anew, from the first piece that differs from those that it `held`."""
        is_intact = self._spare.exists() and self._spare.stat().st_size == sum(map(len, held))
        if not is_intact:
            self._spare.write_bytes(b"")
            held = ()
        same = _shared_start(held, pieces)
        with self._spare.open("r+b") as file:
            file.seek(sum(map(len, pieces[:same])))
            file.write(b"".join(pieces[same:]))
            file.truncate()
            file.flush()
            os.fsync(file.fileno())

    def _keep_visible_copy(self) -> bool:
        """Give the visible copy a second name. Where there are no hard links, each save writes the whole."""
        try:
            os.link(self._path, draft_of(self._path, "old"))
        except OSError:
            return False
        return True


def _shared_start(first: Sequence[bytes], second: Sequence[bytes]) -> int:
    """How many pieces are the same in both, counted from the start."""
    for place, (one, other) in enumerate(zip(first, second, strict=False)):
        if one != other:
            return place
    return min(len(first), len(second))
