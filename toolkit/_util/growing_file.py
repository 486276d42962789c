"""A file that is saved again and again as it grows, is always whole, and is not written anew each time."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from toolkit._util.atomic_files import draft_of, write_error


@dataclass(frozen=True)
class _Copy:
    """How much one copy holds before its ending."""

    pieces: int = 0
    size: int = 0


class GrowingFile:
    """Two copies take turns. The hidden one gets what it lacks, and then the two change places.

    The file holds all the pieces so far, and then the `ending`.
    """

    def __init__(self, path: Path, ending: bytes) -> None:
        self._path = path
        self._spare = draft_of(path, "spare")
        self._ending = ending
        self._pieces: list[bytes] = []
        self._shown = _Copy()
        self._hidden = _Copy()

    def add(self, pieces: Iterable[bytes]) -> None:
        """Save the file with these pieces after the earlier ones. If that fails, the next save has them."""
        self._pieces.extend(pieces)
        shown = self._shown
        hidden = self._hidden
        self._forget()  # If this write fails, neither copy can be trusted.
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            whole = self._brought_up_to_date(hidden)
            kept = bool(shown.pieces) and self._keep_visible_copy()
            self._spare.replace(self._path)
            if kept:
                draft_of(self._path, "old").replace(self._spare)
        except OSError as error:
            raise write_error(self._path, error) from None
        self._shown = whole
        if kept:
            self._hidden = shown

    def close(self) -> None:
        """Take the hidden copy away. Pieces that are added later begin the file anew."""
        self._forget()
        self._pieces = []
        with suppress(OSError):
            self._spare.unlink()

    def _forget(self) -> None:
        self._shown = _Copy()
        self._hidden = _Copy()

    def _brought_up_to_date(self, held: _Copy) -> _Copy:
        """Give the hidden copy the pieces that come after those that it `held`."""
        is_intact = self._spare.exists() and self._spare.stat().st_size == held.size + len(self._ending)
        if not is_intact:
            self._spare.write_bytes(b"")
            held = _Copy()
        with self._spare.open("r+b") as file:
            file.seek(held.size)
            file.writelines(self._pieces[held.pieces :])
            size = file.tell()
            file.write(self._ending)
            file.truncate()
            file.flush()
            os.fsync(file.fileno())
        return _Copy(len(self._pieces), size)

    def _keep_visible_copy(self) -> bool:
        """Give the visible copy a second name. Where there are no hard links, each save writes the whole."""
        try:
            os.link(self._path, draft_of(self._path, "old"))
        except OSError:
            return False
        return True
