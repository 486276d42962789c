"""The problem that is left of a day, and which of the whole day's settings it takes over."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError
from toolkit.model.declaration import Trait
from toolkit.model.features import DayField, Feature, day_fields, features_of
from toolkit.model.patient_types import PatientType
from toolkit.model.problem import Problem

#: What the rest of the day would depend on with each of these, and `now` does not say.
NOT_KNOWN_NOW = {
    "problem.stages": "who has been through which stage",
    "problem.rooms": "who holds a room",
    "problem.doctor_pace": "which doctor has which visit",
}


@dataclass(frozen=True)
class Remainder(Problem):
    """The rest of a day, on a clock of its own. Its first block holds all who are there already."""

    #: The whole day's spells of walk-ins from now on, as `walk_in_spells` gives them.
    spell_edges: tuple[float, ...] = (0.0, 0.0)
    spell_counts: tuple[float, ...] = (0.0, 0.0)
    #: When those walk-ins came who are waiting.
    there: tuple[float, ...] = ()

    @property
    def unruled_blocks(self) -> int:
        return 1

    @property
    def waiting_walk_ins(self) -> tuple[float, ...]:
        return self.there

    @property
    def expected_walk_ins(self) -> float:
        return self.spell_counts[-1] + len(self.there)

    def walk_in_spells(self) -> tuple[Floats, Floats]:
        return np.array(self.spell_edges), np.array(self.spell_counts)


def remainder_of(whole: Problem, **changes: Any) -> Remainder:
    """The remainder with these settings, and with all the others as the whole day has them.

    It raises `InputError` for a setting that is not known to hold for a part of the day.
    """
    undeclared = whole.features - set(features_of(whole))
    if undeclared:
        raise _refusal(f"the feature {min(undeclared)}")
    carried = _carried(whole, "problem.", changes)
    for name in carried:
        if name not in Remainder.__dataclass_fields__:
            raise _refusal(f"problem.{name}")
    return Remainder(**carried, **changes)


def remaining_type(own: PatientType, **changes: Any) -> PatientType:
    """A type of the remainder with these settings, and with all the others as `own` has them."""
    carried = _carried(own, "a type's ", changes)
    return type(own)(**carried, **changes)


def _carried(holder: Problem | PatientType, prefix: str, changed: Collection[str]) -> dict[str, Any]:
    """The settings that a problem or a type states, and that the remainder has as they are."""
    carried = {}
    for name, field in day_fields(holder).by_name.items():
        if name in changed or not field.is_stated(holder):
            continue
        if not _is_steady(field):
            raise _refusal(f"{prefix}{name}")
        # The remainder's distributions include such a feature already.
        if isinstance(field.role, Feature) and field.role.draws is not None:
            continue
        carried[name] = getattr(holder, name)
    return carried


def _is_steady(field: DayField) -> bool:
    if Trait.CLOCK in field.declaration.traits:
        return False
    return not isinstance(field.role, Feature) or field.role.steady


def _refusal(what: str) -> InputError:
    cause = "it is not known what that means for the rest of the day"
    if what in NOT_KNOWN_NOW:
        cause = f"the settings under now do not say {NOT_KNOWN_NOW[what]}"
    return InputError(f"A day with {what} cannot be planned again, since {cause}. Leave it out.")
