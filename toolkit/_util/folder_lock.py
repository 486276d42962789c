"""Keeping two runs out of one folder. The system frees the lock when its process ends, however it ends."""

import errno
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from toolkit._util.errors import InputError, warn

LOCK = ".toolkit-lock"


@contextmanager
def locked(folder: Path, wait: bool = False) -> Iterator[None]:
    """The folder is made if need be, and taken away again if nothing was put in it."""
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    file = folder / LOCK
    while (descriptor := _taken(file)) is None:
        if not wait:
            raise InputError(
                f"Another run{_holder(file)} is using {folder}. Wait for it, or choose another output."
            )
        time.sleep(0.2)
    try:
        yield
    finally:
        with suppress(OSError):  # Windows removes no open file, and one that stays blocks nothing.
            file.unlink()
        os.close(descriptor)
        with suppress(OSError):
            for path in made:
                path.rmdir()


def _taken(file: Path) -> int | None:
    while True:
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(file, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(
                f"Cannot write in {file.parent}: {error.strerror}. Set another output."
            ) from None
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN, errno.EDEADLK):
                os.close(descriptor)
                return None
            warn(f"This file system has no locks, so nothing keeps a second run out of {file.parent}.")
        with suppress(FileNotFoundError):  # Its last holder may have removed the file meanwhile.
            if os.path.samestat(os.fstat(descriptor), file.stat()):
                with suppress(OSError):
                    os.ftruncate(descriptor, 0)
                    os.write(descriptor, f"process {os.getpid()} on {platform.node()}".encode())
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _holder(file: Path) -> str:
    with suppress(OSError):
        if name := file.read_text("utf-8", "replace")[:100]:
            return f" ({name})"
    return ""
