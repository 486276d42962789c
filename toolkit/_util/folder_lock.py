"""Keeping two runs out of one folder. The system frees the lock when its process ends, however it ends."""

import errno
import os
import platform
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from toolkit._util.errors import InputError, warn
from toolkit._util.full_disk import why_unwritable

LOCK = ".toolkit-lock"
RETRY_SECONDS = 0.2
#: The answers of a file system that has no locks.
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


@contextmanager
def locked(folder: Path, wait: bool = False) -> Iterator[None]:
    """Keep other runs out of the folder. It is made if need be, and taken away again if it stays empty.

    If another run holds it, this waits with `wait`, and raises an `InputError` without.
    """
    with ExitStack() as on_leaving:
        while not _take(folder, on_leaving):
            if not wait:
                raise InputError(
                    f"Another run{_holder(folder)} is using {folder}. Wait for it, or choose another output."
                )
            time.sleep(RETRY_SECONDS)
        yield


def _take(folder: Path, on_leaving: ExitStack) -> bool:
    """Try once to lock the folder, and say whether the run may go on."""
    import filelock

    file = folder / LOCK
    # The soft lock that filelock would fall back to is a mere file, which a killed run leaves behind.
    lock = filelock.FileLock(file, blocking=False, fallback_to_soft=False, on_acquired=_sign)
    try:
        _make(folder, on_leaving)
    except OSError as error:
        raise _unwritable(folder, error) from None
    try:
        on_leaving.enter_context(lock)
    except filelock.Timeout:
        return False
    except FileNotFoundError:  # Its last holder has just taken the empty folder away.
        return False
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise _unwritable(folder, error) from None
        warn(f"This file system has no locks, so nothing keeps a second run out of {folder}.")
    # On Windows, filelock removes the file once it has closed it. On Unix it leaves the file, which is safe
    # to remove only while the lock is still held.
    if sys.platform != "win32" or not lock.is_locked:
        on_leaving.callback(_remove_lock_file, file)
    return True


def _make(folder: Path, on_leaving: ExitStack) -> None:
    for path in reversed([folder, *folder.parents]):
        if not path.exists():
            on_leaving.callback(_remove_if_empty, path)
    folder.mkdir(parents=True, exist_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _remove_lock_file(file: Path) -> None:
    with suppress(OSError):  # A file that stays blocks nothing.
        file.unlink()


def _sign(descriptor: int) -> None:
    """Write into the lock file who holds it, for the message that a second run gets."""
    with suppress(OSError):
        os.ftruncate(descriptor, 0)
        os.write(descriptor, f"process {os.getpid()} on {platform.node()}".encode())


def _holder(folder: Path) -> str:
    with suppress(OSError):
        signature = (folder / LOCK).read_text("utf-8", "replace")[:100]
        if signature:
            return f" ({signature})"
    return ""


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write in {folder}: {why_unwritable(error, 'Set another output.')}")
