"""The setting `problem.windows`: when single blocks may start."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from toolkit._util import check
from toolkit._util.errors import SettingError

#: One time, or the earliest and the latest. Either of the two may be None.
Window: TypeAlias = float | Sequence[float | None]
EXAMPLE = "{3:45,7:[90,120]}"


class Windows(dict[int, Window]):
    """By block, counted from 1. It can be hashed, as the rest of a problem can."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


def checked_windows(key: str, given: object) -> Windows:
    """The windows in the order of their blocks. A file may give a block's number as text."""
    if not isinstance(given, Mapping):
        raise SettingError(key, given, f"it must map blocks to their times, such as {EXAMPLE}.")
    windows = {}
    for name, window in given.items():
        number = int(name) if isinstance(name, str) and name.isdecimal() else name
        block = check.whole(f"a block of {key}", number, 1)
        windows[block] = _checked_window(f"{key}.{block}", window)
    return Windows(sorted(windows.items(), key=lambda item: item[0]))


def span_of(window: Window) -> tuple[float | None, float | None]:
    """The earliest and the latest start. None stands for no limit."""
    if isinstance(window, Sequence):
        return window[0], window[1]
    return window, window


def _checked_window(key: str, given: object) -> Window:
    if not isinstance(given, list | tuple):
        return check.number(key, given)
    span = tuple(_checked_limit(key, time) for time in given)
    limits = [time for time in span if time is not None]
    if len(span) != 2 or limits != sorted(limits):
        rule = f"it must be one time, or the earliest and the latest, as in {EXAMPLE}."
        raise SettingError(key, given, rule)
    return span


def _checked_limit(key: str, time: object) -> float | None:
    if time is None:
        return None
    return check.number(key, time)
