"""The role that each setting of a day plays, declared once beside its field.

Every field of `Problem` and `PatientType` is made by `day_setting`. The rest of the toolkit reads those
declarations, and keeps no list of its own: which backends can run a day, whether it is in booked order, what
is drawn for it, and which of its settings are booking rules all follow from them.

A setting that states no role is a `Feature` with the safe defaults. A day that has it is not in booked order,
and only a backend that names it in `supports` may run that day.
"""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np

from toolkit.model.declaration import Check, Declaration, PluginKind, Trait, setting
from toolkit.model.distribution_forms import Distribution

if TYPE_CHECKING:
    from toolkit.model.problem import Problem
    from toolkit.plugin_host.random_time import RandomTime, ServiceTime

T = TypeVar("T")

#: What a backend's `dispatch` stands for. Released backends rely on that, so a new feature never goes here.
DISPATCH_FEATURES = frozenset({"doctors", "lateness", "walk_ins", "breaks"})


class Basic(Enum):
    """The roles of the settings that every backend handles."""

    #: It is part of how the simplest day goes, as the no-show rate is.
    DAY = auto()
    #: It says how many are booked, or where. It changes nothing that is drawn for a patient.
    BOOKING = auto()


@dataclass(frozen=True)
class BookingRule:
    """The role of a setting that only limits the schedules. Its default must be None, for no rule.

    `rules/booking_rules.py` says what each rule means for a schedule's times.
    """

    #: A value other than None that limits nothing, such as a least gap of 0.
    neutral: object = None


@dataclass(frozen=True)
class Draws:
    """How a feature changes what is drawn for each person.

    Each function takes what the person would have without the feature, and then the setting's value. A value
    that names a distribution arrives as a `RandomTime`. A type's own value replaces the day's.

    A function returns a distribution, written as a plugin's is. Both samplings, every kernel and the mean
    work know only that one, so none of them can miss the feature. If it has neither a `cdf` nor `atoms`,
    `sampling=counter` is refused.
    """

    #: The service time, of walk-ins too. `problem.pace` multiplies the result.
    service: "Callable[[ServiceTime, Any], Distribution] | None" = None
    #: The probability of staying away.
    no_show: Callable[[float, Any], float] | None = None
    #: The lateness of those who have one. Punctual patients stay punctual.
    lateness: "Callable[[RandomTime, Any], Distribution] | None" = None


@dataclass(frozen=True)
class Feature:
    """The role of a setting that a backend may not know of. Each default is the safe choice."""

    #: What `Problem.features` and a backend's `supports` call it. By default, it has its field's name.
    name: str | None = None
    #: Whether a problem has it. By default, it does if the setting differs from its default.
    present: "Callable[[Problem], bool] | None" = None
    #: Whether one doctor still sees punctual patients in turn.
    keeps_booked_order: bool = False
    #: Set this if it only changes the drawn days. Then only an exact backend must support it.
    draws: Draws | None = None
    #: Whether it means the same at any time and any place in the order, so that a part of the day has it too.
    steady: bool = False


Role: TypeAlias = Basic | BookingRule | Feature
#: Takes the setting's key and the problem, and returns the value or raises an error that names the key.
DayCheck: TypeAlias = Callable[[str, "Problem"], object]

#: The feature of a day whose `last_start` lies after its end, so that the last length may be negative.
PAST_END = "starts_past_end"

_PAST_END = Feature(keeps_booked_order=True)
_UNKNOWN = Feature()
_ROLE = "role"
_DAY_CHECK = "day_check"


def day_setting(
    default: T,
    help: str,
    traits: Trait = Trait.NONE,
    *,
    role: Role = _UNKNOWN,
    check: Check | None = None,
    day_check: DayCheck | None = None,
    plugin: PluginKind | None = None,
) -> T:
    """Declare a field of `Problem` or of `PatientType`.

    Args:
        default: Its value unless it is given.
        help: What it means, for `--help` and the manual.
        traits: How it is typed, stored and compared.
        role: What it does to the day.
        check: Checks the value by itself.
        day_check: For a field of `Problem`, checks it against the other settings. These checks run after all
            those of single values, in the order of the fields.
        plugin: "distribution", if it may name one.

    Returns:
        The field.
    """
    plain = cast("dataclasses.Field[T]", setting(default, help, traits, check=check, plugin=plugin))
    return dataclasses.field(default=default, metadata={**plain.metadata, _ROLE: role, _DAY_CHECK: day_check})


@dataclass(frozen=True)
class DayField:
    """One setting of a problem or of a type of patient, as it was declared."""

    name: str
    declaration: Declaration
    role: Role
    day_check: DayCheck | None

    def is_stated(self, holder: object) -> bool:
        """Whether this problem or type has another value for it than the default."""
        value = getattr(holder, self.name)
        default = self.declaration.default
        if default is None:
            return value is not None
        return isinstance(value, np.ndarray) or bool(value != default)


@dataclass(frozen=True)
class DayFields:
    """The settings of one class, sorted by their roles."""

    by_name: dict[str, DayField]
    #: These two are by the names of their fields.
    features: dict[str, Feature]
    rules: dict[str, BookingRule]
    #: The fields that change nothing that is drawn for a patient.
    of_booking: frozenset[str]


def day_fields(holder: object) -> DayFields:
    """The settings of a problem or of a type of patient."""
    cls: type = type(holder)
    return _day_fields(cls)


@cache
def _day_fields(cls: type) -> DayFields:
    by_name = {}
    features = {}
    rules = {}
    for field in dataclasses.fields(cls):
        if Declaration not in field.metadata:
            continue
        role = field.metadata.get(_ROLE, _UNKNOWN)
        day_check = field.metadata.get(_DAY_CHECK)
        by_name[field.name] = DayField(field.name, field.metadata[Declaration], role, day_check)
        if isinstance(role, Feature):
            features[field.name] = role
        elif isinstance(role, BookingRule):
            rules[field.name] = role
    booking = {name for name, field in by_name.items() if field.role is Basic.BOOKING}
    return DayFields(by_name, features, rules, frozenset(booking | set(rules)))


def features_of(problem: "Problem") -> dict[str, Feature]:
    """The declared features that the problem or one of its types has, by the names that backends use."""
    found = {}
    for holder in (problem, *(problem.types or ())):
        fields = day_fields(holder)
        for name, feature in fields.features.items():
            if feature.present is None:
                is_present = fields.by_name[name].is_stated(holder)
            else:
                is_present = feature.present(problem)
            if is_present:
                found[feature.name or name] = feature
    if problem.books_past_end:
        found[PAST_END] = _PAST_END
    return found


def drawn_features(problem: "Problem") -> frozenset[str]:
    """Those of the problem's features that only change the drawn days."""
    return frozenset(name for name, feature in features_of(problem).items() if feature.draws is not None)


def states_a_rule(holder: object) -> bool:
    """Whether a problem or a type has a booking rule of its own."""
    for name, rule in _limiting_rules(holder).items():
        value = getattr(holder, name)
        if value is not None and value != rule.neutral:
            return True
    return False


def no_rules(holder: object) -> dict[str, Any]:
    """The changes, for `dataclasses.replace`, that take away a problem's or a type's own booking rules."""
    return dict.fromkeys(_limiting_rules(holder))


def _limiting_rules(holder: object) -> dict[str, BookingRule]:
    rules = day_fields(holder).rules
    if getattr(holder, "books_past_end", False):
        return {name: rule for name, rule in rules.items() if name != "last_start"}
    return rules
