"""Telling a full disk from other reasons why a file cannot be written."""

import errno


def is_full_disk(error: OSError) -> bool:
    """Whether there is no room, on the disk or in the user's quota."""
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def why_unwritable(error: OSError, remedy: str) -> str:
    """The cause and what to do, to follow a colon. `remedy` serves any cause but a full disk."""
    if is_full_disk(error):
        return "the disk is full. Free some space, or set output to a folder on another disk."
    return f"{error.strerror}. {remedy}"
