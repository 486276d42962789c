"""The fields for the length of a real visit, for a log that holds only the lengths of its booked slots."""

from collections.abc import Sequence

from toolkit import Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.fitting import default_families
from toolkit.clinic.gate.doubts import ONLY_SLOTS
from toolkit.clinic.report.before_after import doubt
from toolkit.clinic.web.entries import Entries

LONGEST_VISIT = 240
LEAST_SPREAD = 0.1


def are_asked_for(study: Study) -> bool:
    return "mean" in study.config["distribution"] or any(ONLY_SLOTS in doubt(run) for run in study)


def visit_fields(types: Sequence[str]) -> list[str]:
    return ["visit", "spread", *(f"visit_{place}" for place in range(len(types)))]


def read_visits(entries: Entries, types: Sequence[str]) -> tuple[JsonObject | None, dict[str, JsonObject]]:
    """The distribution of a visit, and that of each type with a mean of its own, spread in proportion."""
    if not any(map(entries.text, visit_fields(types))):
        return None, {}
    mean = entries.number("visit", 1, LONGEST_VISIT)
    sd = entries.number("spread", LEAST_SPREAD, 2 * (mean or LONGEST_VISIT))
    means = [entries.number(f"visit_{place}", 1, LONGEST_VISIT, needed=False) for place in range(len(types))]
    if mean is None or sd is None:
        return None, {}
    of_types = {}
    for name, own in zip(types, means, strict=True):
        if own is not None:
            of_types[name] = {"name": default_families.VISIT, "mean": own, "sd": round(own * sd / mean, 2)}
    return {"name": default_families.VISIT, "mean": mean, "sd": sd}, of_types
