"""Hydra's grammar for values, with a range that is the plain list of its numbers.

Hydra sorts and casts a range by changing its bounds, which gives other numbers unless the step divides the
span. It also forgets a shuffle under a cast, keeps one under a sort, and steps by binary fractions.
"""

import math
import random
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import TypeVar

from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, IntervalSweep, Override, QuotedString
from hydra.errors import HydraException

from toolkit._util.errors import InputError, SettingError
from toolkit.config.rows.limit import MAX_ROWS, wrong_number_of_rows

T = TypeVar("T")
#: Text that calls one of these is meant as several values, and never as words.
CALL = re.compile(r"\b(range|sort|shuffle|choice|tag|interval)\(")


def parsed(key: str, text: str) -> Override | None:
    """None if the text is beyond the grammar."""
    try:
        return _parser().parse_override(f"key={text}")
    except (HydraException, RecursionError, ValueError) as error:
        cause = error.__cause__
        if isinstance(cause, TypeError | ValueError | OverflowError) and CALL.search(text):
            raise SettingError(key, text, f"its values cannot be worked out: {cause}.") from None
        return None


def as_plain(key: str, value: object) -> object:
    """A range or a choice inside a dictionary, as in vary={seed:range(3)}, stands for its list."""
    if isinstance(value, IntervalSweep):
        raise InputError(f"An interval in {key} has no list of values. Write range(start,stop,step).")
    if isinstance(value, ChoiceSweep):
        if len(value.list) > MAX_ROWS and key == "vary":
            raise wrong_number_of_rows("a range in vary has more")
        if len(value.list) > MAX_ROWS:
            raise InputError(f"A range in {key} has over {MAX_ROWS:,} values, which is the limit.")
        value = value.list
    if isinstance(value, dict):
        return {as_plain(key, name): as_plain(key, inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [as_plain(key, inner) for inner in value]
    return value.text if isinstance(value, QuotedString) else value


@cache
def _parser() -> OverridesParser:
    functions = create_functions()
    hydras_shuffle = functions.functions["shuffle"]

    def shuffle(*values: object, **named: object) -> object:
        given = [*values, *named.values()]
        if len(given) == 1 and isinstance(given[0], list):
            return _shuffled(given[0])
        found = hydras_shuffle(*values, **named)
        if isinstance(found, ChoiceSweep):
            return replace(found, list=_shuffled(found.list), shuffle=False)
        return found

    # Hydra still checks the arguments against its own signatures.
    functions.functions.update(range=_range, shuffle=shuffle)
    return OverridesParser(functions)


def _range(start: float, stop: float | None = None, step: float = 1) -> ChoiceSweep:
    """start + i × step, short of stop, in the decimals that were typed. It is cut off just past the limit."""
    if stop is None:
        stop = start
        start = 0
    bounds = (start, stop, step)
    if step == 0 or not all(map(math.isfinite, bounds)):
        raise ValueError("a range needs finite numbers, and a step that is not 0")
    first, end, stride = (Fraction(str(bound)) for bound in bounds)
    places = range(min(math.ceil((end - first) / stride), MAX_ROWS + 1))
    if all(isinstance(bound, int) for bound in bounds):
        return ChoiceSweep(list=[start + place * step for place in places])
    return ChoiceSweep(list=[float(first + place * stride) for place in places])


def _shuffled(values: list[T]) -> list[T]:
    """Always in the same order, so that the same command can resume its study."""
    return random.Random(0).sample(values, len(values))
