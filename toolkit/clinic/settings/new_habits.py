"""The setting `habits`: a late start or a turnover to plan for, in place of one doctor's present ones."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.json_types import fields_of
from toolkit.model import problem_checks
from toolkit.model.distribution_forms import DistributionLike
from toolkit.plugin_host.resolving import resolve
from toolkit.tabular.table import folded

EXAMPLE = "[{doctor:'Dr A',doctor_lateness:0,turnover:2}]"


@dataclass(frozen=True)
class NewHabits:
    """A habit that is None stays as it is today."""

    #: None stands for every doctor who has no entry of their own.
    doctor: str | None = None
    doctor_lateness: float | DistributionLike | None = None
    turnover: float | None = None


def checked_habits(key: str, given: object) -> tuple[NewHabits, ...]:
    entries = check.items(key, given, EXAMPLE)
    habits = tuple(_checked_entry(f"{key}[{place}]", entry) for place, entry in enumerate(entries))
    doctors = [folded(each.doctor or "") for each in habits]
    for each, doctor in zip(habits, doctors, strict=True):
        if doctors.count(doctor) > 1:
            raise SettingError(key, given, f"it has two entries for {each.doctor or 'every doctor'}.")
    return habits


def _checked_entry(key: str, entry: object) -> NewHabits:
    if isinstance(entry, NewHabits):
        entry = fields_of(entry)
    if not isinstance(entry, Mapping):
        raise SettingError(key, entry, f"each entry names a doctor's habits, as in {EXAMPLE}.")
    check.known_keys(key, entry, [field.name for field in fields(NewHabits)])
    doctor = entry.get("doctor")
    lateness = entry.get("doctor_lateness")
    turnover = entry.get("turnover")
    if lateness is None and turnover is None:
        raise SettingError(key, entry, "each entry needs doctor_lateness or turnover.")
    if lateness is not None:
        problem_checks.doctor_lateness(f"{key}.doctor_lateness", lateness)
        if not isinstance(lateness, int | float):
            resolve("distribution", lateness, f"{key}.doctor_lateness")
    if turnover is not None:
        turnover = check.number(f"{key}.turnover", turnover)
    return NewHabits(None if doctor is None else str(doctor), lateness, turnover)
