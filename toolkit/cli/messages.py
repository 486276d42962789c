"""Warnings as plain sentences."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from toolkit._util.errors import ToolkitWarning
from toolkit.report.formats import printable


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each of the toolkit's warnings once, as a sentence."""
    shown: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, ToolkitWarning):
            usual(message, category, *where, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            print(f"Warning: {printable(str(message))}", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=ToolkitWarning):
        warnings.showwarning = show
        yield
