"""The fields for a whole week, such as its booking rules, and the settings that they give."""

from collections.abc import Sequence

from toolkit import Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.forms.entries import Entries
from toolkit.clinic.web.forms.real_visits import read_visits, visit_fields

OF_THE_WEEK = ("before_end", "together", "step", "no_show")
OF_A_TYPE = ("in_a_row", "least_slot")
#: The field beside which a refusal of each setting is shown.
FIELD_OF = {
    "last_start_before_end": "before_end",
    "problem.max_together": "together",
    "problem.grid": "step",
    "problem.no_show": "no_show",
}
MOST_PATIENTS = 80
LONGEST = 240


def type_names(study: Study) -> list[str]:
    """The log's types, as its sessions were planned with them."""
    names = {each.name for run in study if run.problem for each in run.problem.types or ()}
    return sorted(names, key=str.casefold)


def rule_fields(types: Sequence[str]) -> list[str]:
    of_types = [f"{name}_{place}" for name in OF_A_TYPE for place in range(len(types))]
    return [*OF_THE_WEEK, *of_types, *visit_fields(types)]


def read_rules(entries: Entries, types: Sequence[str]) -> JsonObject:
    """As settings of `task=week`, without those whose fields are empty."""
    visit, services = read_visits(entries, types)
    of_types = []
    for place, name in enumerate(types):
        most = entries.number(f"in_a_row_{place}", 1, MOST_PATIENTS, needed=False, whole=True)
        least = entries.number(f"least_slot_{place}", 1, LONGEST, needed=False)
        stated = _stated({"max_in_a_row": most, "min_gap": least, "service": services.get(name)})
        if stated:
            of_types.append({"name": name, **stated})
    percent_missed = entries.number("no_show", 0, 90, needed=False)
    problem = {
        "no_show": None if percent_missed is None else percent_missed / 100,
        "max_together": entries.number("together", 1, MOST_PATIENTS, needed=False, whole=True),
        "grid": entries.number("step", 1, 60, needed=False, whole=True),
        "types": of_types or None,
    }
    before_end = entries.number("before_end", 0, LONGEST, needed=False)
    return _stated(
        {"problem": _stated(problem) or None, "last_start_before_end": before_end, "distribution": visit}
    )


def _stated(settings: JsonObject) -> JsonObject:
    return {name: value for name, value in settings.items() if value is not None}
