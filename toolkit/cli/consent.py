"""Asking before Python code is run that a file names."""

import os
import sys

from toolkit._util.errors import InputError
from toolkit.config.trust import NamedCode, announce
from toolkit.report.formats import printable


class AskingConsent:
    """It asks only where somebody can answer, and only once for each file."""

    def __init__(self) -> None:
        self._answers: dict[str, bool] = {}

    def __call__(self, code: NamedCode) -> bool:
        if not _is_attended():
            return announce(code)
        if not set(code.files) <= set(self._answers):
            print(
                f"{printable(str(code))}\nIt can do all that you can. Run it? [y/N] ", end="", file=sys.stderr
            )
            sys.stderr.flush()
            self._answers |= dict.fromkeys(code.files, sys.stdin.readline().strip().lower() in ("y", "yes"))
        if not all(self._answers[file] for file in code.files):
            raise InputError(
                f"The code was not run. To run it unasked, add plugin_files=[{','.join(code.files)}]; "
                "to do without it, plugin_files=[]."
            )
        return True


def _is_attended() -> bool:
    """A job in a shell's background has a terminal, but reading from that would stop it."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return False
    try:
        return not hasattr(os, "tcgetpgrp") or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except OSError:  # It is a terminal, though not the one that controls this process.
        return True
