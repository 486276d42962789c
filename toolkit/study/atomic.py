"""Writing a file so that it is never seen half written."""

import os
from pathlib import Path

from toolkit.model.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    # One name for every attempt, so that the next run takes away what a killed one left.
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Close it if it is open, or set another output.") from None
