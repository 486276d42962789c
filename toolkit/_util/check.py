"""Checks of single settings. Each takes a setting's name and its value.

It returns the value, or raises a `SettingError` that says what would work.
"""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any, cast

import numpy as np

from toolkit._util.errors import InputError, SettingError
from toolkit._util.messages import Message, Remedy, Setting

__all__ = [
    "choice",
    "flag",
    "items",
    "known_keys",
    "number",
    "positive",
    "probability",
    "suggestion",
    "whole",
]

# Products and squares of values in this range stay far from overflow and underflow.
LARGEST = 1e9
SMALLEST = 1e-9


def number(setting: str, value: object, low: float = 0.0, high: float = LARGEST) -> float:
    """A finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or value != value or abs(value) == math.inf:
        rule = "it must be a finite number."
        if "${" in str(value)[:200]:
            rule = Message(rule, Remedy(" In a problem file, ${...} is plain text: use an experiment."))
        raise SettingError(setting, value, rule)
    if value < low:
        raise SettingError(setting, value, f"it must be at least {low:,.12g}.")
    if not value <= high:
        limit = f"{high:,}" if isinstance(high, int) else f"{high:,.12g}"
        raise SettingError(
            setting, value, Message(f"the limit is {limit}.", Remedy(" Choose a smaller value."))
        )
    return float(value)


def positive(setting: str, value: object, high: float = LARGEST) -> float:
    """A finite number above 0, up to `high`."""
    if number(setting, value, -math.inf, high) <= 0:
        raise SettingError(setting, value, "it must be above 0.")
    return number(setting, value, SMALLEST, high)


def whole(setting: str, value: object, low: int = 0, high: float = LARGEST) -> int:
    """A whole number from `low` to `high`."""
    if not number(setting, value, low, high).is_integer():
        raise SettingError(setting, value, "it must be a whole number.")
    return int(cast(float, value))  # Not the float, which would round a large seed.


def probability(setting: str, value: object) -> float:
    """A number from 0 to 1."""
    rule = "it is a probability from 0 to 1."
    if isinstance(value, str) and value.endswith("%"):
        raise SettingError(setting, value, Message(rule, Remedy(" Write it as a fraction: 0.15 for 15%.")))
    share = number(setting, value, -math.inf, math.inf)
    if not 0 <= share <= 1:
        if 1 < share <= 100:
            rule = Message(rule, Remedy(f" For {share:g}%, write {share / 100:g}."))
        raise SettingError(setting, value, rule)
    return share


def flag(setting: str, value: object) -> bool:
    """True or false."""
    if not isinstance(value, bool | np.bool_):
        raise SettingError(setting, value, "it must be true or false.")
    return bool(value)


def choice(setting: str, value: object, choices: Collection[str]) -> str:
    """One of the `choices`."""
    if not isinstance(value, str) or value not in choices:
        rule = Message(f"it must be one of {', '.join(choices)}.", Remedy(suggestion(value, choices)))
        raise SettingError(setting, value, rule)
    return value


def items(setting: str, value: object, example: str) -> list[Any]:
    """A list, such as `example`."""
    if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) == 0:
        raise SettingError(setting, value, f"it must be a list, such as {example}.")
    return list(value)


def known_keys(section: str, given: Iterable[object], known: Collection[str], owner: str = "") -> None:
    """Refuse a key that is not among the `known` ones, so that a typing error never passes."""
    prefix = f"{section}." if section else ""
    for key in given:
        if key in known:
            continue
        setting = Setting(f"{prefix}{key}")
        fault = " is not a setting"
        if owner:
            fault += f" of {owner}"
        if not known:
            raise InputError(Message(setting, f"{fault}. It has none."))
        remedy = Remedy(suggestion(key, known, prefix), f" The choices are {', '.join(known)}.")
        raise InputError(Message(setting, f"{fault}.", remedy))


def suggestion(word: object, choices: Iterable[str], prefix: str = "") -> str:
    """The text " Did you mean ...?" with the closest choice, or "" if none is close."""
    close = difflib.get_close_matches(str(word)[:100], list(choices), n=1)
    if not close:
        return ""
    return f" Did you mean {prefix}{close[0]}?"
