"""The fields for a doctor's late start and turnover."""

from collections.abc import Sequence

from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.forms.entries import Entries

FIELDS = ("late_start", "turnover")
LATEST_START = 120
LONGEST_TURNOVER = 60


def read_habits(entries: Entries, suffix: str = "") -> JsonObject:
    """As settings of the problem, without those whose fields are empty. `suffix` ends each field's name."""
    habits = {
        "doctor_lateness": entries.number(f"late_start{suffix}", 0, LATEST_START, needed=False),
        "turnover": entries.number(f"turnover{suffix}", 0, LONGEST_TURNOVER, needed=False),
    }
    return {name: minutes for name, minutes in habits.items() if minutes is not None}


def doctors_fields(doctors: Sequence[str]) -> list[str]:
    return [f"{name}_{place}" for name in FIELDS for place in range(len(doctors))]


def read_doctors(entries: Entries, doctors: Sequence[str]) -> JsonObject:
    """As settings of `task=week`. The one doctor of a log that names none has an empty name."""
    found = []
    for place, doctor in enumerate(doctors):
        habits = read_habits(entries, f"_{place}")
        if habits:
            found.append({"doctor": doctor or None, **habits})
    return {"habits": found} if found else {}
