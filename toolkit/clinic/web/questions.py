"""A log's doubts, as questions with choices."""

from dataclasses import dataclass

from toolkit import Doubt, Preview
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.phrases import in_page_words

ROLES = {
    "day": "Date",
    "doctor": "Doctor",
    "session": "Part of the day",
    "type": "Type of visit",
    "appointment": "Booked time",
    "arrival": "Arrival time",
    "start": "Start of the visit",
    "finish": "End of the visit",
    "duration": "Length of the visit",
    "missed": "Status",
}
ASKED = {
    "unit": "What unit is {column} in?",
    "day_first": "Do the dates in {column} begin with the day or the month?",
    "decimal": "Which sign marks the decimals in {column}?",
    "sheet": "Which sheet has the visits?",
    "duration": "Which column says how long each visit really took?",
    "doctor": "Which column names the doctor?",
    "day": "Which column has the date?",
}
CHOICES = {
    "unit": {"s": "Seconds", "min": "Minutes, or minutes and seconds", "h": "Hours, or hours and minutes"},
    "day_first": {"true": "The day: 03/04 is 3 April", "false": "The month: 03/04 is March 4"},
    "decimal": {"point": "A point: 1.250 is just over 1", "comma": "A comma: 1,250 is just over 1"},
    "duration": {"none": "None: go by the start and the end"},
}
MEANINGS = {
    "attended": "The patient was seen",
    "missed": "The patient did not come",
    "cancelled": "It was cancelled",
}


@dataclass(frozen=True)
class Question:
    #: Of its field.
    name: str
    text: str
    #: Each value with its words.
    choices: dict[str, str]
    answer: str | None = None


def questions(preview: Preview, chosen: JsonObject) -> list[Question]:
    """The doubt that stands in the way, the statuses, and then the doubts that have been answered."""
    doubt, found = preview.obstacle, []
    if isinstance(doubt, Doubt) and (name := doubt.setting.removeprefix("log.")) in ASKED:
        choices = {choice: CHOICES.get(name, {}).get(choice, choice) for choice in doubt.choices}
        found.append(Question(f"answer_{name}", ASKED[name].format(column=f"“{doubt.column}”"), choices))
    for place, word in enumerate(status_words(preview, chosen)):
        count = preview.unknown_statuses.get(word)
        text = f"What does the status “{word}” mean?" + (f" It is on {count:,} of the rows." if count else "")
        choices = {**MEANINGS, "": "Something else"}
        found.append(Question(f"status_{place}", text, choices, chosen.get("status", {}).get(word)))
    for name in (name for name in ASKED if name in chosen and name not in ROLES):
        choices = CHOICES.get(name) or {chosen[name]: chosen[name], "": "Another"}
        answer = str(chosen[name]).lower() if name in CHOICES else chosen[name]
        if all(each.name != f"answer_{name}" for each in found):
            found.append(Question(f"answer_{name}", ASKED[name].format(column="the column"), choices, answer))
    return found


def status_words(preview: Preview, chosen: JsonObject) -> list[str]:
    doubt = preview.obstacle
    blocking = doubt.choices if isinstance(doubt, Doubt) and doubt.setting == "log.status" else ()
    return list(dict.fromkeys([*blocking, *preview.unknown_statuses, *chosen.get("status", ())]))


def refusal(preview: Preview) -> str:
    """What stands in the way, if no question can settle it."""
    return "" if isinstance(preview.obstacle, Doubt | None) else in_page_words(str(preview.obstacle))
