"""The checks of a problem's settings.

A check of one value takes its key and the value. A check against the rest of the day takes its key and the
problem. Both return the value in the form that is kept, or raise an error that says what would work.
"""

import math
from collections import Counter
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.messages import Message, Remedy, Setting

if TYPE_CHECKING:
    from toolkit.model.problem import Problem

MAX_PATIENTS = 1_000_000
MAX_DOCTORS = 1_000
MAX_NUMBERS_TRIED = 200


def end(key: str, given: object) -> float:
    if isinstance(given, str) and ":" in given:
        rule = "a Problem takes minutes from the opening, such as 240 for four hours."
        raise SettingError(key, given, rule)
    return check.positive(key, given)


def grid(key: str, given: object) -> float:
    if check.number(key, given) == 0:
        return 0.0
    return check.positive(key, given)


def book_between(key: str, given: object) -> tuple[int, ...]:
    entries = check.items(key, given, "[16,24]")
    limits = tuple(check.whole(f"an entry of {key}", limit, 1, MAX_PATIENTS) for limit in entries)
    if len(limits) != 2 or limits[0] > limits[1]:
        raise SettingError(key, given, "it must be the fewest and the most patients, such as [16,24].")
    if limits[1] - limits[0] >= MAX_NUMBERS_TRIED:
        raise SettingError(key, given, f"the limit is {MAX_NUMBERS_TRIED} numbers. Narrow the range.")
    return limits


def factors(key: str, given: object) -> tuple[float, ...]:
    entries = check.items(key, given, "[1.1,0.85]")
    return tuple(check.number(f"a factor of {key}", factor, 0.01, 100) for factor in entries)


def doctor_lateness(key: str, given: object) -> object:
    if isinstance(given, Real):
        return check.number(key, given, -check.LARGEST)
    if isinstance(given, str) and ":" in given:
        raise SettingError(key, given, "it is no time of day, but minutes after the opening, such as 15.")
    return given


def one_lateness_for_all(key: str, problem: "Problem") -> object:
    given = problem.doctor_lateness
    if isinstance(given, list | tuple | np.ndarray) and len(given) == problem.doctors > 1:
        rule = (
            "it is not a value for each doctor: all draw from one distribution. For observed minutes, write "
            "{name:empirical,values:[...]}."
        )
        raise SettingError(key, given, rule)
    return given


def doctor_pace(key: str, problem: "Problem") -> object:
    count = len(problem.doctor_pace or ())
    if count != problem.doctors:
        cure = "Give one factor for each doctor"
        if count:
            cure += f", or set problem.doctors={count}"
        raise SettingError(key, problem.doctor_pace, f"problem.doctors is {problem.doctors}. {cure}.")
    return problem.doctor_pace


def per_block(key: str, problem: "Problem") -> int | tuple[int, ...]:
    given = problem.per_block
    if not isinstance(given, list | tuple | np.ndarray):
        return check.whole(key, given, 1, MAX_PATIENTS)
    sizes = tuple(check.whole(f"an entry of {key}", size, 1, MAX_PATIENTS) for size in given)
    if len(sizes) != problem.blocks:
        cure = f"Give one number for each block, or set problem.blocks={len(sizes)}."
        raise SettingError(key, sizes, f"problem.blocks is {problem.blocks}. {cure}")
    return sizes


def walk_ins(key: str, problem: "Problem") -> float | tuple[float, ...]:
    given = problem.walk_ins_per_hour
    needs_an_end = "walk-ins need a day with a fixed end. Set problem.end."
    if not isinstance(given, list | tuple | np.ndarray):
        rate = check.number(key, given)
        if rate and problem.end is None:
            raise SettingError(key, given, needs_an_end)
        return rate
    rates = tuple(check.number(key, rate) for rate in check.items(key, given, ""))
    if problem.end is None:
        raise SettingError(key, given, needs_an_end)
    hours = math.ceil(problem.end / 60)
    if len(rates) != hours:
        wanted = "1 rate" if hours == 1 else f"{hours} rates"
        rule = f"a day of {problem.end:g} minutes needs {wanted}, one for each hour, or a single number."
        raise SettingError(key, given, rule)
    return rates


def breaks(key: str, problem: "Problem") -> tuple[tuple[float, float], ...]:
    given = problem.breaks
    example = "[[120,135]]"
    spans = []
    for span in check.items(key, given, example):
        if not isinstance(span, list | tuple | np.ndarray) or len(span) != 2:
            raise SettingError(key, given, f"each break is a pair [from,to], as in {example}.")
        start, stop = (check.number(f"a time in {key}", time) for time in span)
        if not 0 < start < stop:
            rule = "a break starts after 0, when the first block starts, and ends after it starts."
            raise SettingError(key, given, rule)
        if problem.end is not None and start >= problem.end:
            raise SettingError(key, given, f"a break must start before problem.end ({problem.end:g}).")
        spans.append((start, stop))
    spans.sort()
    if any(later[0] < earlier[1] for earlier, later in pairwise(spans)):
        raise SettingError(key, given, "these breaks overlap. Join them into one.")
    return tuple(spans)


def sequence(key: str, problem: "Problem") -> tuple[str, ...]:
    names = tuple(map(str, check.items(key, problem.sequence, "[new,return,return]")))
    if problem.types is None:
        raise SettingError(key, names, "there are no types to put in order. Set problem.types.")
    wanted = Counter({patient_type.name: patient_type.count for patient_type in problem.types})
    found = Counter(names)
    if wanted != found:
        rule = f"problem.types counts {dict(wanted)} and the sequence has {dict(found)}. Make them agree."
        raise SettingError(key, names, rule)
    return names


def max_together(key: str, problem: "Problem") -> object:
    if not problem.grid:
        rule = "with problem.grid=0, two times can be as near as you like. Set a grid, or problem.min_gap."
        raise SettingError(key, problem.max_together, rule)
    return problem.max_together


def windows(key: str, problem: "Problem") -> object:
    blocks = problem.blocks if problem.book_between is None else problem.numbers[-1]
    last = max(problem.windows or (), default=0)
    if last > blocks:
        raise SettingError(
            f"a block of {key}", last, f"the day has only {blocks} blocks, which count from 1."
        )
    return problem.windows


def pace(key: str, problem: "Problem") -> object:
    count = len(problem.pace or ())
    rule = "it needs two factors, the first and the last"
    if problem.book_between and count != 2:
        raise SettingError(key, problem.pace, f"{rule}.")
    if count not in (2, problem.patients):
        raise SettingError(key, problem.pace, f"{rule}, or one for each of the {problem.patients} patients.")
    return problem.pace


def size(problem: "Problem") -> None:
    """Refuse a day that is too large, or whose blocks do not suit its types."""
    people = problem.numbers[-1] + problem.expected_walk_ins
    if people > MAX_PATIENTS:
        raise InputError(
            Message(
                f"The day has {people:,.0f} patients, but the limit is {MAX_PATIENTS:,}.",
                Remedy(
                    " Lower ",
                    Setting("problem.blocks"),
                    ", ",
                    Setting("problem.per_block"),
                    " or ",
                    Setting("problem.walk_ins_per_hour"),
                    ".",
                ),
            )
        )
    if problem.types is None or problem.book_between is not None:
        return
    counted = sum(patient_type.count for patient_type in problem.types)
    if counted != problem.patients:
        raise InputError(
            f"problem.types counts {counted} patients, but the blocks book {problem.patients}. "
            f"Change the counts, or set problem.blocks={counted} problem.per_block=1."
        )
    has_gaps = any(patient_type.min_gap for patient_type in problem.types)
    if has_gaps and max(problem.block_sizes[problem.unruled_blocks :], default=1) > 1:
        raise InputError(
            "A type's min_gap needs one patient a block. "
            f"Set problem.blocks={problem.patients} problem.per_block=1."
        )
