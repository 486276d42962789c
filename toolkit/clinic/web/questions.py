"""A log's doubts, as questions with choices."""

from dataclasses import dataclass

from toolkit import Doubt, Preview
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.phrases import refusal_in_page_words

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
    #: The name of its field in the form.
    name: str
    text: str
    #: Each value with its words.
    choices: dict[str, str]
    answer: str | None = None


def questions(preview: Preview, chosen: JsonObject) -> list[Question]:
    """The doubt that stands in the way, the statuses, and then the doubts that have been answered.

    `chosen` are the `log` settings that the user has given so far.
    """
    found = _open_doubt(preview)
    for place, word in enumerate(status_words(preview, chosen)):
        text = f"What does the status “{word}” mean?"
        count = preview.unknown_statuses.get(word)
        if count:
            text += f" It is on {count:,} of the rows."
        choices = {**MEANINGS, "": "Something else"}
        found.append(Question(f"status_{place}", text, choices, chosen.get("status", {}).get(word)))
    asked = {question.name for question in found}
    for name in ASKED:
        if name in chosen and name not in ROLES and f"answer_{name}" not in asked:
            found.append(_answered(name, chosen[name]))
    return found


def status_words(preview: Preview, chosen: JsonObject) -> list[str]:
    """The statuses that the user is asked about, in the order of their fields."""
    words: list[str] = []
    doubt = preview.obstacle
    if isinstance(doubt, Doubt) and doubt.setting == "log.status":
        words += doubt.choices
    words += preview.unknown_statuses
    words += chosen.get("status", ())
    return list(dict.fromkeys(words))


def refusal(preview: Preview) -> str:
    """What stands in the way, if no question can settle it."""
    if preview.obstacle is None or isinstance(preview.obstacle, Doubt):
        return ""
    return refusal_in_page_words(preview.obstacle)


def _open_doubt(preview: Preview) -> list[Question]:
    doubt = preview.obstacle
    if not isinstance(doubt, Doubt):
        return []
    name = doubt.setting.removeprefix("log.")
    if name not in ASKED:
        return []
    words = CHOICES.get(name, {})
    choices = {choice: words.get(choice, choice) for choice in doubt.choices}
    return [Question(f"answer_{name}", ASKED[name].format(column=f"“{doubt.column}”"), choices)]


def _answered(name: str, answer: str | bool) -> Question:
    """The question again, so that its answer can be changed."""
    text = ASKED[name].format(column="the column")
    if name in CHOICES:
        return Question(f"answer_{name}", text, CHOICES[name], str(answer).lower())
    return Question(f"answer_{name}", text, {str(answer): str(answer), "": "Another"}, str(answer))
