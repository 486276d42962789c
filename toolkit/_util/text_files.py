"""A user's file as bytes, and as text."""

import codecs
import hashlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from toolkit._util.errors import InputError, SettingError

MEGABYTE = 2**20
#: No input file may be larger.
MAX_INPUT_MEGABYTES = 256
#: What old programs put after the end of a text.
PADDING = "\0\x1a"
#: A table has too few words to tell these from ASCII or the usual Windows encodings, which are far commoner.
NEVER_GUESSED = (
    *("iso8859-4", "iso8859-13", "cp1257", "cp775"),  # Baltic
    *("cp437", "cp850", "cp852", "cp857", "cp858", "cp860", "cp861", "cp863", "cp865"),  # Latin, for DOS
    "iso8859-9",  # Turkish, which cp1254 also reads
    *("utf-7", "hz"),  # Made of ASCII
)


class Decoded(NamedTuple):
    text: str
    #: The encoding, if it is a guess. That of a Unicode or ASCII file is certain.
    guessed: str | None


def read_bytes(path: str, setting: str, limit_mb: int) -> bytes:
    """Read a file of up to `limit_mb` megabytes. An error names the `setting` that gave its path."""
    file = Path(path).expanduser()
    try:
        if file.is_dir():
            raise SettingError(setting, path, "that is a folder. Give the path of a file.")
        if not file.is_file():
            raise SettingError(setting, path, "there is no such file. Give the path of a file.")
        if file.stat().st_size > limit_mb * MEGABYTE:
            raise SettingError(
                setting, path, f"it is over {limit_mb} MB, which is the limit. Use a part of it."
            )
        return file.read_bytes()
    except OSError as error:
        raise SettingError(setting, path, f"it cannot be read: {error.strerror}.") from None


def is_present(path: str | Path) -> bool:
    """Whether a file or a folder is there. Text that could be no path at all gives False."""
    with suppress(OSError, ValueError, RuntimeError):
        return Path(path).expanduser().exists()
    return False


def file_digest(path: str) -> str | None:
    """The file's SHA-256, or None if it cannot be read or is too large. Its reader will say which."""
    file = Path(path)
    with suppress(OSError, ValueError):
        if file.is_file() and file.stat().st_size <= MAX_INPUT_MEGABYTES * MEGABYTE:
            with file.open("rb") as content:
                return hashlib.file_digest(content, "sha256").hexdigest()
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """The text of the file `name`, in the `encoding` that is given, or else in the one that chardet finds."""
    no_text = InputError(f"{name} is not a text file. Save it as CSV or as an xlsx workbook.")
    used = encoding or _detected(data)
    if used is None:
        raise no_text
    try:
        text = data.decode(used).lstrip("\ufeff").rstrip(PADDING)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{name} cannot be decoded ({error}). Save it as UTF-8.") from None
    if "\0" in text:
        raise no_text
    codec = codecs.lookup(used).name
    if encoding or codec.startswith(("utf", "ascii")):
        return Decoded(text, guessed=None)
    return Decoded(text, guessed=codec)


def _detected(data: bytes) -> str | None:
    """The encoding, or None for what is no text."""
    import chardet

    length = max(len(data.rstrip(PADDING.encode())), 1)
    found = chardet.detect(data, max_bytes=length, exclude_encodings=NEVER_GUESSED, prefer_superset=False)
    return found["encoding"]
