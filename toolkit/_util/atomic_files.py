"""Writing a file so that it is never seen half written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit._util.full_disk import why_unwritable

DRAFTS = ".*.toolkit-draft"


def write_atomically(path: Path, content: str | bytes | list[bytes]) -> None:
    """Write a hidden draft, and then give it the file's name. Text is UTF-8, and a list is joined."""
    if isinstance(content, str):
        content = content.encode("utf-8", "backslashreplace")
    if not isinstance(content, list):
        content = [content]
    draft = draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):  # On a full disk, it would keep what room there was.
            draft.unlink()
        raise write_error(path, error) from None


def draft_of(path: Path, use: str = "") -> Path:
    """A hidden name beside the file, which no other process takes. `use` tells several drafts apart."""
    return path.with_name(DRAFTS.replace("*", f"{os.getpid()}{use}"))


def write_error(path: Path, error: OSError) -> InputError:
    reason = why_unwritable(error, "Close it if it is open, or set another output.")
    return InputError(f"Cannot write {path}: {reason}")


def is_among(path: Path, files: Iterable[str]) -> bool:
    """Whether the path exists and is one of the files, under whatever name."""
    if path.exists():
        for file in files:
            with suppress(OSError, ValueError):
                if path.samefile(file):
                    return True
    return False


def remove_drafts(folder: Path) -> None:
    """Take away the drafts that a killed run left."""
    for draft in folder.glob(DRAFTS):
        draft.unlink(missing_ok=True)
