"""For booking rules that no schedule keeps: which of them clash, and what would work."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from toolkit._util.errors import InputError, shown
from toolkit._util.messages import Message, Remedy, Setting, joined
from toolkit.model.problem import Problem
from toolkit.model.rules.booking_rules import Rule, rules_of
from toolkit.model.rules.limits import can_be_kept
from toolkit.model.rules.orders import spread_out
from toolkit.model.rules.windows import span_of
from toolkit.model.schedule import Layout

#: In minutes: a time or a gap so long that it limits no day, and an end that lies beyond even that.
FAR = 1e7
NO_END = 1e8
MOST_CURES = 8


class Clash(InputError):
    """No schedule keeps all of a day's booking rules. Its `settings` are those that clash."""


def clash(problem: Problem, layout: Layout) -> Clash:
    """For rules that cannot be kept: the fewest that still cannot, and for each a value that would do."""
    needed = _fewest_that_clash(problem, layout)
    rules = list({rule.key: rule for rule in needed}.values())
    named = [rule.setting for rule in rules]
    cures = [_cure(problem, layout, rule) for rule in rules[:MOST_CURES]]
    names_a_time = any(rule.field in ("last_start", "windows") for rule in rules)
    if problem.end is not None and can_be_kept(_ending_at(problem, NO_END), layout, needed):
        named.append(Setting("problem.end", problem.end))
        cures.append(_end_cure(problem, layout, problem.end))
        names_a_time = True
    if problem.breaks and can_be_kept(replace(problem, breaks=()), layout, needed):
        named.append(Setting("problem.breaks"))
    if problem.grid and not problem.max_together and can_be_kept(replace(problem, grid=0), layout, needed):
        named.append(Setting("problem.grid", problem.grid))

    cause = [f"No schedule of {layout.blocks} blocks for {len(layout.kinds)} patients can keep "]
    cause += _together(named)
    if problem.order_is_free:
        cause.append(", in any order of the types that was tried")
    remedy = [" Loosen several rules, or book fewer."]
    if any(cures):
        remedy = [" It would work with ", *joined(", or with ", filter(None, cures)), "."]
    if names_a_time:
        remedy.append(" Times are minutes from the opening.")
    return Clash(Message(*cause, ".", Remedy(*remedy)))


def _fewest_that_clash(problem: Problem, layout: Layout) -> list[Rule]:
    """Each rule is dropped in turn if the rest still cannot be kept."""
    needed = rules_of(problem, layout)
    for rule in needed[::-1]:
        rest = [other for other in needed if other is not rule]
        if not can_be_kept(problem, layout, rest):
            needed = rest
    return needed


def _together(named: list[Setting]) -> list[str]:
    if len(named) == 1:
        return [named[0]]
    return [*joined(", ", named[:-1]), " and ", named[-1], " together"]


def _ending_at(problem: Problem, end: float) -> Problem:
    # Hourly rates of walk-ins would not fit another end, and no rule depends on them.
    return replace(problem, end=end, walk_ins_per_hour=0.0)


def _end_cure(problem: Problem, layout: Layout, end: float) -> Setting | None:
    def works(later: float) -> bool:
        return can_be_kept(_ending_at(problem, later), layout)

    found = _nearest_that_works(end, FAR, _time_step(problem), works)
    if not found:
        return None
    return Setting("problem.end", found)


def _cure(problem: Problem, layout: Layout, rule: Rule) -> Setting | None:
    """The nearest value of this one rule with which all can be kept."""
    if rule.block is not None:
        return _window_cure(problem, layout, rule.block)
    assert isinstance(rule.value, int | float)

    def works(value: float) -> bool:
        loosened = _with_value(problem, rule, value)
        if loosened.order_is_free:
            return can_be_kept(loosened, Layout(layout.patients, spread_out(loosened, layout.kinds)))
        return can_be_kept(loosened, layout)

    if rule.field in ("max_together", "max_in_a_row"):
        found = _nearest_that_works(rule.value, len(layout.kinds), 1, works)
    elif rule.field == "min_gap":
        found = _nearest_that_works(rule.value, 0, _time_step(problem), works)
    else:
        found = _nearest_that_works(rule.value, FAR, _time_step(problem), works)
    if found is None:
        return None
    return Setting(rule.key, found)


def _with_value(problem: Problem, rule: Rule, value: float) -> Problem:
    change: dict[str, Any] = {rule.field: value}
    if rule.type_index is None:
        return replace(problem, **change)
    types = list(problem.types or ())
    types[rule.type_index] = replace(types[rule.type_index], **change)
    return replace(problem, types=types)


def _window_cure(problem: Problem, layout: Layout, block: int) -> Setting | None:
    windows = dict(problem.windows or {})
    earliest, latest = span_of(windows[block])
    step = _time_step(problem)

    def works(low: float | None, high: float | None) -> bool:
        return can_be_kept(replace(problem, windows=windows | {block: (low, high)}), layout)

    found = None
    if latest is not None:
        found = _nearest_that_works(latest, FAR, step, lambda high: works(earliest, high))
    if found is None and earliest is not None:
        found = _nearest_that_works(earliest, 0, step, lambda low: works(low, latest))
    if found is None:
        return None
    return Setting(f"problem.windows.{block}", found, f"block {block} at {shown(found)} in problem.windows")


def _time_step(problem: Problem) -> float:
    return problem.grid or 0.01


def _nearest_that_works(
    fails: float, far: float, step: float, works: Callable[[float], bool]
) -> float | None:
    """By bisection, the multiple of `step` nearest to `fails` that works. It is None if `far` fails too."""
    bad = math.floor(fails / step) if far > fails else math.ceil(fails / step)
    good = math.ceil(far / step)
    if not works(good * step):
        return None
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        if works(middle * step):
            good = middle
        else:
            bad = middle
    return good * step
