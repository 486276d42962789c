"""Finds where an answer departs from the recorded one. It may have more keys, and more columns at the end."""

import math
import re

RELATIVE = 1e-7
# A bound on a gap, or the difference of two equal costs, is rounding noise around 0.
ABSOLUTE = 1e-9
DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]?\d+)?|-?\d+e[-+]\d+)")
PRINTED = ("answer/stdout", "answer/stderr")


def differences(recorded, found, path="answer"):
    """Yields a sentence for each value that has changed or vanished, which starts with its path."""
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key, value in recorded.items():
            if key in found:
                yield from differences(value, found[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} has vanished"
    elif isinstance(recorded, list) and isinstance(found, list):
        if path.endswith(".csv/header"):
            found = found[: len(recorded)]
        for index, (before, now) in enumerate(zip(recorded, found, strict=False)):
            yield from differences(before, now, f"{path}[{index}]")
        if len(found) < len(recorded):
            yield f"{path}[{len(found)}] has vanished: {recorded[len(found)]!r}"
        if len(found) > len(recorded):
            yield f"{path}[{len(recorded)}] is new: {found[len(recorded)]!r}"
    elif not _same(recorded, found, printed=path.startswith(PRINTED)):
        yield f"{path} was {recorded!r}, but is {found!r}"


def _same(recorded, found, printed):
    if type(recorded) is not type(found):
        return False
    if isinstance(recorded, float):
        return math.isclose(recorded, found, rel_tol=RELATIVE, abs_tol=ABSOLUTE)
    if isinstance(recorded, str):
        return _same_text(recorded, found, printed)
    return recorded == found


def _same_text(recorded, found, printed):
    """Words and whole numbers must be equal. A decimal in the terminal may be off by 1 in its last digit."""
    before = DECIMAL.split(recorded)
    now = DECIMAL.split(found)
    if before[::2] != now[::2]:
        return False
    for old, new in zip(before[1::2], now[1::2], strict=True):
        slack = ABSOLUTE
        if printed:
            slack = max(slack, 1.001 * min(_last_digit(old), _last_digit(new)))
        if not math.isclose(float(old), float(new), rel_tol=RELATIVE, abs_tol=slack):
            return False
    return True


def _last_digit(number):
    digits, _, exponent = number.partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
