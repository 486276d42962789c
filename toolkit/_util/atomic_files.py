"""Writing a file so that it is never seen half written."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from toolkit._util.errors import InputError

DRAFTS = ".*.toolkit-draft"


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = draft_of(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise write_error(path, error) from None


def draft_of(path: Path, use: str = "") -> Path:
    return path.with_name(DRAFTS.replace("*", f"{os.getpid()}{use}"))


def write_error(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror}. Close it if it is open, or set another output."
    )


def is_among(path: Path, files: Iterable[str]) -> bool:
    """Whether it exists and is one of them, under whatever name."""
    if path.exists():
        for file in files:
            with suppress(OSError, ValueError):
                if path.samefile(file):
                    return True
    return False


def remove_drafts(folder: Path) -> None:
    """Take away what a killed run left."""
    for draft in folder.glob(DRAFTS):
        draft.unlink(missing_ok=True)
