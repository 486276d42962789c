"""Whether any schedule keeps a day's rules and, if none does, which of them clash."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from toolkit._util.errors import InputError
from toolkit.model.problem import Problem
from toolkit.model.rules.booking_rules import Rule, rules_of
from toolkit.model.rules.limits import Limits
from toolkit.model.rules.windows import span_of
from toolkit.model.schedule import Layout

#: Of the orders of the types, as many are tried as hold about this many patients.
PATIENTS_TRIED = 40_000


class Clash(InputError):
    """No schedule keeps all of a day's booking rules."""


def can_be_kept(problem: Problem, layout: Layout, rules: Sequence[Rule] | None = None) -> bool:
    return (
        Limits(problem, layout.blocks, rules_of(problem, layout) if rules is None else rules).earliest
        is not None
    )


def feasible_order(problem: Problem, layout: Layout) -> Layout:
    """The layout in an order of its types that can keep the rules, as like its own as was found."""
    preferred = Layout(layout.patients, spread_out(problem, layout.kinds))
    if can_be_kept(problem, preferred) or not any(kind.min_gap for kind in problem.types or ()):
        return preferred
    orders = islice(_other_orders(problem, layout.kinds), max(4, PATIENTS_TRIED // (len(layout.kinds) + 40)))
    layouts = (Layout(layout.patients, spread_out(problem, order)) for order in orders)
    return next((each for each in layouts if can_be_kept(problem, each)), preferred)


def spread_out(problem: Problem, order: Sequence[int]) -> tuple[int, ...]:
    """The nearest order that keeps each `max_in_a_row`, if any does."""
    most = {index: kind.max_in_a_row for index, kind in enumerate(problem.types or ()) if kind.max_in_a_row}
    places = {kind: [place for place, each in enumerate(order) if each == kind][::-1] for kind in set(order)}
    found, run = list[int](), 0

    def leaves_room(kind: int) -> bool:
        length, left = run + 1 if found and found[-1] == kind else 1, len(order) - len(found) - 1
        counts = {other: len(places.get(other, ())) - (other == kind) for other in most}
        return length <= most.get(kind, length) and all(
            count <= most[other] * (left - count + 1) - length * (other == kind)
            for other, count in counts.items()
        )

    while most and len(found) < len(order):
        waiting = sorted((kind for kind in places if places[kind]), key=lambda kind: places[kind][-1])
        kind = next(filter(leaves_room, waiting), waiting[0])
        run = run + 1 if found and found[-1] == kind else 1
        found.append(kind)
        places[kind].pop()
    return tuple(found or order)


def clash(problem: Problem, layout: Layout) -> Clash:
    """For rules that cannot be kept: the fewest that still cannot, and for each a value that would do."""
    needed = rules_of(problem, layout)
    for rule in needed[::-1]:
        if not can_be_kept(problem, layout, rest := [each for each in needed if each is not rule]):
            needed = rest
    rules = list({rule.key: rule for rule in needed}.values())
    named = list(map(str, rules))
    cures = [cure for rule in rules[:8] if (cure := _cure(problem, layout, rule))]
    if problem.end is not None and can_be_kept(_endless(problem), layout, needed):
        named.append(f"problem.end={problem.end:g}")
        if end := _edge(problem, problem.end, 1e7, lambda end: can_be_kept(_endless(problem, end), layout)):
            cures.append(f"problem.end={end:g}")
    if problem.breaks and can_be_kept(replace(problem, breaks=()), layout, needed):
        named.append("problem.breaks")
    if problem.grid and not problem.max_together and can_be_kept(replace(problem, grid=0), layout, needed):
        named.append(f"problem.grid={problem.grid:g}")
    what = f"{named[0]}" if len(named) == 1 else f"{', '.join(named[:-1])} and {named[-1]} together"
    order = ", in any order of the types that was tried" if problem.order_is_free else ""
    cure = (
        f"It would work with {', or with '.join(cures)}." if cures else "Loosen several rules, or book fewer."
    )
    blocks = f"{layout.blocks} blocks for {len(layout.kinds)} patients"
    timed = any(word in what + cure for word in ("last_start", "windows", "problem.end"))
    unit = " Times are minutes from the opening." if timed else ""
    return Clash(f"No schedule of {blocks} can keep {what}{order}. {cure}{unit}")


def _other_orders(problem: Problem, kinds: tuple[int, ...]) -> Iterator[Sequence[int]]:
    gaps = [kind.min_gap or 0 for kind in problem.types or ()]
    yield sorted(kinds, key=gaps.__getitem__)
    yield sorted(kinds, key=gaps.__getitem__, reverse=True)
    counts = Counter(kinds)
    yield [
        kind
        for _, kind in sorted(((place + 0.5) / n, kind) for kind, n in counts.items() for place in range(n))
    ]
    rng, seen = np.random.default_rng(0), set[tuple[int, ...]]()
    for _ in range(PATIENTS_TRIED // 8):
        if (order := tuple(rng.permutation(kinds).tolist())) not in seen:
            seen.add(order)
            yield order


def _endless(problem: Problem, end: float = 1e8) -> Problem:
    return replace(problem, end=end, walk_ins_per_hour=0.0)


def _cure(problem: Problem, layout: Layout, rule: Rule) -> str | None:
    """The nearest value of this one rule with which all can be kept."""
    name = rule.key.removeprefix("problem.")
    if name.startswith("windows."):
        return _window_cure(problem, layout, int(name.partition(".")[2]))
    assert isinstance(rule.value, int | float)
    counts = name.endswith(("max_together", "max_in_a_row"))

    def works(value: float) -> bool:
        holder, _, option = name.rpartition(".")
        change: dict[str, object] = {option: int(value) if counts else value}
        if holder:
            types = list(problem.types or ())
            index = int(holder.removeprefix("types[").removesuffix("]"))
            types[index] = replace(types[index], **change)  # type: ignore[arg-type]
            change = {"types": types}
        day = replace(problem, **change)  # type: ignore[arg-type]
        return can_be_kept(
            day, Layout(layout.patients, spread_out(day, layout.kinds)) if day.order_is_free else layout
        )

    far = 0 if name.endswith("min_gap") else len(layout.kinds) if counts else 1e7
    value = _edge(problem, rule.value, far, works, 1 if counts else None)
    return None if value is None else f"{rule.key}={value:g}"


def _window_cure(problem: Problem, layout: Layout, number: int) -> str | None:
    windows = dict(problem.windows or {})
    earliest, latest = span_of(windows[number])

    def works(low: float | None, high: float | None) -> bool:
        return can_be_kept(replace(problem, windows=windows | {number: (low, high)}), layout)

    if (
        latest is not None
        and (high := _edge(problem, latest, 1e7, lambda high: works(earliest, high))) is not None
    ):
        return f"block {number} at {high:g} in problem.windows"
    if (
        earliest is not None
        and (low := _edge(problem, earliest, 0, lambda low: works(low, latest))) is not None
    ):
        return f"block {number} at {low:g} in problem.windows"
    return None


def _edge(
    problem: Problem, fails: float, far: float, works: Callable[[float], bool], unit: float | None = None
) -> float | None:
    """The round value nearest to `fails` that works, if `far` does."""
    unit = unit or problem.grid or 0.01
    bad, good = (math.floor(fails / unit) if far > fails else math.ceil(fails / unit)), math.ceil(far / unit)
    if not works(good * unit):
        return None
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if works(middle * unit) else (good, middle)
    return good * unit
