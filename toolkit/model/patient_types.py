"""Kinds of patient, and their mix."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.keywords import with_checked_keywords
from toolkit.model.distribution_forms import DistributionLike

MAX_TYPES = 100
EXAMPLE = "[{name:new,count:6,service:{name:lognormal,mean:15,sd:7}},{name:return,count:10}]"


@with_checked_keywords()
@dataclass(frozen=True)
class PatientType:
    """`count` patients of one kind. It has the day's `service`, `no_show` and `lateness`, or its own."""

    #: What the schedule calls it.
    name: str
    #: How many to book.
    count: int
    #: The distribution of its visits' length.
    service: DistributionLike | None = None
    #: The probability that such a patient stays away.
    no_show: float | None = None
    #: A booking rule: the least minutes from such a patient to the doctor's next.
    min_gap: float | None = None
    #: A booking rule: the most such patients in succession.
    max_in_a_row: int | None = None
    #: The distribution of arrival minus appointment.
    lateness: DistributionLike | None = None


def checked_types(setting: str, given: object) -> tuple[PatientType, ...]:
    entries = check.items(setting, given, EXAMPLE)
    if not 1 <= len(entries) <= MAX_TYPES:
        raise SettingError(setting, given, f"it must list 1 to {MAX_TYPES} types, or be null.")
    types = tuple(_checked_type(f"{setting}[{index}]", entry) for index, entry in enumerate(entries))
    names = [kind.name for kind in types]
    if len(set(names)) < len(names):
        raise SettingError(setting, names, "each type needs a name of its own.")
    if not any(kind.count for kind in types):
        raise SettingError(setting, names, "their counts add up to 0. Book at least one patient.")
    return types


def _checked_type(setting: str, entry: object) -> PatientType:
    fields = vars(entry) if isinstance(entry, PatientType) else entry
    if isinstance(fields, Mapping):
        check.known_keys(setting, fields, PatientType.__dataclass_fields__)
    if not isinstance(fields, Mapping) or fields.get("name") is None or "count" not in fields:
        raise SettingError(setting, entry, f"a type needs a name and a count, as in {EXAMPLE}.")
    no_show, gap, most = (fields.get(name) for name in ("no_show", "min_gap", "max_in_a_row"))
    return PatientType(
        name=str(fields["name"]),
        count=check.whole(f"{setting}.count", fields["count"]),
        service=fields.get("service"),
        no_show=None if no_show is None else check.probability(f"{setting}.no_show", no_show),
        min_gap=None if gap is None else check.number(f"{setting}.min_gap", gap),
        max_in_a_row=None if most is None else check.whole(f"{setting}.max_in_a_row", most, 1),
        lateness=fields.get("lateness"),
    )


def interleaved(shares: Sequence[float], patients: int) -> list[int]:
    """Type numbers in an order whose every beginning keeps the mix (Sainte-Laguë's method)."""
    weights, booked, order = np.array(shares, dtype=float), np.zeros(len(shares)), []
    for _ in range(patients):
        kind = int(np.argmax(weights / (2 * booked + 1)))
        booked[kind] += 1
        order.append(kind)
    return order
