"""A log's doubts, as questions with choices."""

from dataclasses import dataclass, replace

from toolkit import Doubt, Preview
from toolkit._util.errors import message_of
from toolkit._util.json_types import JsonObject
from toolkit._util.messages import Message
from toolkit.clinic.web.phrases import in_page_words, refusal_in_page_words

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
#: The roles that can give the length of a visit.
LENGTH_ROLES = ("duration", "start", "finish")
ASKED = {
    "unit": "What unit is {column} in?",
    "day_first": "Do the dates in {column} begin with the day or the month?",
    "decimal": "Which sign marks the decimals in {column}?",
    "sheet": "Which sheet has the visits?",
    "duration": "Which column says how long each visit really took?",
    "doctor": "Which column names the doctor?",
    "day": "Which column has the date?",
    "appointment": "Which column has the time that each visit was booked for?",
    "missed": "Two columns disagree on who came. Which is right?",
    "stage": "A visit has a row for each stage. Which one in {column} is the time with the doctor?",
    "start_event": "Which status in {column} marks the start of the time with the doctor?",
    "finish_event": "Which status in {column} marks the end of the time with the doctor?",
    "visit": "Many numbers in {column} have several rows with different times. If those are the stages of "
    "one visit, upload only the doctor's rows. Or is each a whole visit?",
    "timezone": "The times in {column} may not be on the clinic's clock. Which time zone is the clinic in?",
}
CHOICES = {
    "unit": {"s": "Seconds", "min": "Minutes, or minutes and seconds", "h": "Hours, or hours and minutes"},
    "day_first": {"true": "The day: 03/04 is 3 April", "false": "The month: 03/04 is March 4"},
    "decimal": {"point": "A point: 1.250 is just over 1", "comma": "A comma: 1,250 is just over 1"},
    "visit": {"none": "Each row is a whole visit"},
    "duration": {"none": "None: go by the start and the end"},
}
MEANINGS = {
    "attended": "The patient was seen",
    "missed": "The patient did not come",
    "cancelled": "It was cancelled",
}
#: More choices than this are offered as a list to pick from.
MOST_BUTTONS = 8


@dataclass(frozen=True)
class Question:
    #: The name of its field in the form.
    name: str
    text: str
    #: Each value with its words.
    choices: dict[str, str]
    answer: str | None = None

    @property
    def is_long(self) -> bool:
        return len(self.choices) > MOST_BUTTONS


def questions(preview: Preview, chosen: JsonObject, asked: dict[str, Question]) -> list[Question]:
    """The doubt that stands in the way, the statuses, and then the doubts that have been answered.

    `chosen` are the `log` settings that the user has given so far, and `asked` the question for each.
    """
    open_now = open_question(preview)
    found = list(open_now.values())
    for place, word in enumerate(status_words(preview, chosen)):
        text = f"What does the status “{word}” mean?"
        count = preview.unknown_statuses.get(word)
        if count:
            text += f" It is on {count:,} of the rows."
        choices = {**MEANINGS, "": "Something else"}
        found.append(Question(f"status_{place}", text, choices, chosen.get("status", {}).get(word)))
    for name, question in asked.items():
        # A column can be changed among the columns.
        if name in chosen and name not in ROLES and name not in open_now:
            answer = chosen[name]
            if isinstance(answer, bool):
                answer = str(answer).lower()
            found.append(replace(question, answer=answer))
    return found


def open_question(preview: Preview) -> dict[str, Question]:
    """The question that a choice would settle, if there is one, by the name of its `log` setting."""
    doubt = preview.obstacle
    if not isinstance(doubt, Doubt) or doubt.setting == "log.status" or lacks_lengths(preview):
        return {}
    name = doubt.setting.removeprefix("log.")
    text = in_page_words(Message(message_of(doubt)).cause)
    if name in ASKED:
        text = ASKED[name].format(column=f"“{doubt.column}”")
    words = CHOICES.get(name, {})
    choices = {choice: words.get(choice, choice) for choice in doubt.choices}
    return {name: Question(f"answer_{name}", text, choices)}


def lacks_lengths(preview: Preview) -> bool:
    """Whether no column is known to hold the lengths, nor any two the starts and the finishes."""
    doubt = preview.obstacle
    return isinstance(doubt, Doubt) and doubt.setting == "log.duration" and "duration" not in preview.columns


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
