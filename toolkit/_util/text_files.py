"""A user's file as bytes, and as text."""

import codecs
import hashlib
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from toolkit._util.errors import InputError, SettingError

MEGABYTE = 2**20
LARGEST_INPUT = 256 * MEGABYTE
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LEGACY_ENCODINGS = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254"),
    *("gb18030", "cp932", "cp949", "cp950", "mac_roman", "cp850"),
)


def read_bytes(path: str, setting: str, limit_mb: int) -> bytes:
    file = Path(path).expanduser()
    try:
        if not file.is_file():
            found = "that is a folder" if file.is_dir() else "there is no such file"
            raise SettingError(setting, path, f"{found}. Give the path of a file.")
        if (size := file.stat().st_size / MEGABYTE) > limit_mb:
            raise SettingError(
                setting, path, f"it has {size:,.0f} MB and the limit is {limit_mb} MB. Use a part of it."
            )
        return file.read_bytes()
    except OSError as error:
        raise SettingError(setting, path, f"it cannot be read: {error.strerror}.") from None


def is_present(path: str | Path) -> bool:
    """Also for text that could be no path."""
    with suppress(OSError, ValueError, RuntimeError):
        return Path(path).expanduser().exists()
    return False


def file_digest(path: str) -> str | None:
    """None for a file that cannot be read, or is too large to be an input. Its reader says which."""
    with suppress(OSError, ValueError):
        if Path(path).is_file() and Path(path).stat().st_size <= LARGEST_INPUT:
            with Path(path).open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def decode(
    data: bytes, name: str, encoding: str | None = None, expected: Iterable[str] = ()
) -> tuple[str, str | None]:
    """The text and, if it had to be guessed, its encoding. `expected` are words that the text should hold."""
    guessed = None
    try:
        try:
            text = data.decode(encoding or _declared(data) or "utf-8")
        except UnicodeDecodeError:
            if encoding or _declared(data):
                raise
            guessed = _guess(data, [word for word in expected if not word.isascii()])
            text = data.decode(guessed, errors="replace")
    except (LookupError, UnicodeError) as error:
        raise InputError(f"{name} cannot be decoded ({error}). Save it as UTF-8.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file. Save it as CSV or as an xlsx workbook.")
    return text.lstrip("\ufeff").rstrip("\0\x1a"), guessed


def _declared(data: bytes) -> str | None:
    marked = next((encoding for mark, encoding in MARKS if data.startswith(mark)), None)
    # Without a mark, UTF-16 shows by its zero bytes, which all fall on one side.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if marked or max(even, odd) < max(2, len(data[:4096]) / 8) or min(even, odd) > max(even, odd) / 4:
        return marked
    return "utf-16-le" if odd > even else "utf-16-be"


def _guess(data: bytes, words: list[str]) -> str:
    if words:
        for encoding in LEGACY_ENCODINGS:
            head = data[:65536].decode(encoding, errors="replace").casefold()
            if all(word.strip().casefold() in head for word in words):
                return encoding
    # Accents among Latin letters give a detector too little to go on, and nearly always mean Western Windows.
    runs = re.findall(rb"[\x80-\xff]+", data[:MEGABYTE])
    if sum(len(run) > 2 for run in runs) <= len(runs) / 10:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=[*LEGACY_ENCODINGS, "cp1255", "cp1256", "koi8_r", "euc_jp"]).best()
    return best.encoding if best else "cp1252"
