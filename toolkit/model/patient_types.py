"""Types of patient, and their mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.keywords import with_checked_keywords
from toolkit.model.declaration import declarations, run_checks
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.features import Basic, BookingRule, Feature, day_setting

MAX_TYPES = 100
EXAMPLE = "[{name:new,count:6,service:{name:lognormal,mean:15,sd:7}},{name:return,count:10}]"


@with_checked_keywords()
@dataclass(frozen=True)
class PatientType:
    """`count` patients of one type. It has the day's `service`, `no_show` and `lateness`, or its own."""

    #: What the schedule calls it.
    name: str
    #: How many to book.
    count: int
    service: DistributionLike | None = day_setting(
        None, "The distribution of its visits' length.", role=Basic.DAY, plugin="distribution"
    )
    no_show: float | None = day_setting(
        None, "The probability that such a patient stays away.", role=Basic.DAY, check=check.probability
    )
    min_gap: float | None = day_setting(
        None,
        "A booking rule: the least minutes from such a patient to the doctor's next.",
        role=BookingRule(neutral=0),
        check=check.number,
    )
    max_in_a_row: int | None = day_setting(
        None,
        "A booking rule: the most such patients in succession.",
        role=BookingRule(),
        check=partial(check.whole, low=1),
    )
    lateness: DistributionLike | None = day_setting(
        None,
        "The distribution of arrival minus appointment.",
        role=Feature(steady=True),
        plugin="distribution",
    )


def checked_types(key: str, given: object) -> tuple[PatientType, ...]:
    """The setting `problem.types`, whose entries may be dictionaries or values of `PatientType`."""
    entries = check.items(key, given, EXAMPLE)
    if not 1 <= len(entries) <= MAX_TYPES:
        raise SettingError(key, given, f"it must list 1 to {MAX_TYPES} types, or be null.")
    types = tuple(_checked_type(f"{key}[{index}]", entry) for index, entry in enumerate(entries))
    names = [patient_type.name for patient_type in types]
    if len(set(names)) < len(names):
        raise SettingError(key, names, "each type needs a name of its own.")
    if not any(patient_type.count for patient_type in types):
        raise SettingError(key, names, "their counts add up to 0. Book at least one patient.")
    return types


def _checked_type(key: str, entry: object) -> PatientType:
    if isinstance(entry, PatientType):
        template = entry
        given: object = vars(entry)
    else:
        template = PatientType("", 0)
        given = entry
    if isinstance(given, Mapping):
        check.known_keys(key, given, ["name", "count", *declarations(template)])
    if not isinstance(given, Mapping) or given.get("name") is None or "count" not in given:
        raise SettingError(key, entry, f"a type needs a name and a count, as in {EXAMPLE}.")
    fields = {**given, "name": str(given["name"]), "count": check.whole(f"{key}.count", given["count"])}
    patient_type = replace(template, **fields)
    run_checks(patient_type, f"{key}.")
    return patient_type


def interleaved(shares: Sequence[float], patients: int) -> list[int]:
    """The types' indices, in an order whose every beginning keeps the mix.

    This is Sainte-Laguë's method: the next patient is of the type with the largest share / (2 × booked + 1).
    """
    weights = np.array(shares, dtype=float)
    booked = np.zeros(len(shares))
    order = []
    for _ in range(patients):
        index = int(np.argmax(weights / (2 * booked + 1)))
        booked[index] += 1
        order.append(index)
    return order
