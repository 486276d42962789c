"""Warnings as plain sentences."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from toolkit._util.errors import ToolkitWarning
from toolkit.report.formats import printable

MOST_WARNINGS = 200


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
            if len(shown) <= MOST_WARNINGS:
                print(f"Warning: {printable(str(message))}", file=sys.stderr)
            elif len(shown) == MOST_WARNINGS + 1:
                print("Warning: the rest are not shown. results.json has each run's own.", file=sys.stderr)

    with warnings.catch_warnings(action="always", category=ToolkitWarning):
        warnings.showwarning = show
        yield
