"""Writing a file so that it is never seen half written."""

import os
from pathlib import Path

from toolkit.model.errors import InputError

DRAFTS = ".*.toolkit-draft"


def write_atomically(path: Path, content: str | bytes) -> None:
    draft = path.with_name(DRAFTS.replace("*", f"{os.getpid()}"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Close it if it is open, or set another output."
        ) from None


def remove_drafts(folder: Path) -> None:
    """Take away what a killed run left."""
    for draft in folder.glob(DRAFTS):
        draft.unlink(missing_ok=True)
