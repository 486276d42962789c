"""The length of a visit, as a form asks for it."""

from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.web.forms.entries import Entries

LONGEST_VISIT = 240
#: In minutes. The distribution needs some.
LEAST_SPREAD = 0.01


def read_visit(entries: Entries, typical: str, spread: str) -> JsonObject:
    """The distribution that these two fields describe."""
    mean = entries.number(typical, 1, LONGEST_VISIT)
    longest_mean = LONGEST_VISIT if mean is None else mean
    sd = entries.amount(spread, 0, 2 * longest_mean)
    return {"name": default_families.VISIT, "mean": mean, "sd": max(sd, LEAST_SPREAD)}
