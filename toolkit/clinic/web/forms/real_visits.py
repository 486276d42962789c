"""The fields for the length of a real visit, for a log that holds only the lengths of its booked slots."""

from collections.abc import Sequence

from toolkit import Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.gate.doubts import ONLY_SLOTS
from toolkit.clinic.report.standing import doubt
from toolkit.clinic.web.forms.entries import Entries
from toolkit.clinic.web.forms.visit_length import LEAST_SPREAD, LONGEST_VISIT, read_visit


def are_asked_for(study: Study) -> bool:
    return "mean" in study.config["distribution"] or any(ONLY_SLOTS in doubt(run) for run in study)


def visit_fields(types: Sequence[str]) -> list[str]:
    return ["visit", "spread", *(f"visit_{place}" for place in range(len(types)))]


def read_visits(entries: Entries, types: Sequence[str]) -> tuple[JsonObject | None, dict[str, JsonObject]]:
    """The distribution of a visit, and that of each type with a mean of its own, spread in proportion."""
    if not any(map(entries.text, visit_fields(types))):
        return None, {}
    visit = read_visit(entries, "visit", "spread")
    means = [entries.number(f"visit_{place}", 1, LONGEST_VISIT, needed=False) for place in range(len(types))]
    if visit["mean"] is None:
        return None, {}
    of_types = {}
    for name, own in zip(types, means, strict=True):
        if own is not None:
            sd = max(round(own * visit["sd"] / visit["mean"], 2), LEAST_SPREAD)
            of_types[name] = visit | {"mean": own, "sd": sd}
    return visit, of_types
