"""Who came, who stayed away, and who cancelled."""

import re
from collections import Counter
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.headers import key
from toolkit.tabular.table import Column


class Status(IntEnum):
    UNKNOWN = 0
    CAME = 1
    NO_SHOW = 2
    CANCELLED = 3


# Matched in this order against the start of a value, in lower case and without spaces or punctuation.
WORDS = {
    Status.CANCELLED: r".*(cancel|resched|rebook|postpon|bumped|abgesagt|storn|annul)|cx|canc$",
    Status.NO_SHOW: r".*(noshow|didno?t(attend|show|come|arrive)|(not|non|un|failedto)(attend|show))"
    r"|missed|absent|ausente|noasist|nichterschienen|(ns|dna|fta|dnka)$",
    Status.CAME: r"attend|complet|seen|show|arrived|came|present|kept|done|checked(in|out)|fulfilled|finished"
    r"|erschienen|(ok|comp)$",
}
YES = {"1", "y", "yes", "true", "t", "x", "ja", "oui", "si", "sí", "wahr", "vrai"}
NO = {"0", "n", "no", "false", "f", "nein", "non", "falsch", "faux"}
#: The start of a header under which yes means that the patient came.
ASKS_WHO_CAME = re.compile(r"(is|has)?(attend|show|came|kept|arrived|present|seen|complet)")
#: What `log.status` can say that a word means.
MEANINGS = {"attended": Status.CAME, "missed": Status.NO_SHOW, "cancelled": Status.CANCELLED}
MOST_LISTED = 30


def read_attendance(
    column: Column, meanings: Mapping[str, str], has_duration: Flags, timed: Flags, notes: list[str]
) -> Integers:
    """Each row's `Status`. `meanings` are the user's own, and win over the usual words.

    A row with an unknown word stays unknown, unless it is `timed`: it has an actual start and finish. A row
    with no word came if it has a duration.
    """
    exact = _yes_and_no(column.header)
    present = set(map(_word, column.texts))
    for word, meaning in meanings.items():
        exact[_word(word)] = MEANINGS[meaning]
        if _word(word) not in present:
            notes.append(f"log.status gives a meaning to {word!r}, which no row of {column.header!r} has.")
    statuses: Integers = column.map(lambda text: _status(_word(text), exact), np.int64)

    if not meanings and _is_reversed(statuses, has_duration):
        raise InputError(
            Message(
                f"In the column {column.header!r}, the rows that read as no-shows have durations and "
                "the others do not.",
                Remedy(" If yes means that the patient came, name the column 'Attended'."),
            )
        )
    if ASKS_WHO_CAME.match(key(column.header)) and any(key(text) in YES for text in column.texts):
        notes.append(f"In the column {column.header!r}, yes was read as: the patient came.")
    unknown = statuses == Status.UNKNOWN
    words = unknown_words(column, unknown)
    if words:
        notes.append(_note_on_unknown_words(column.header, words))
    statuses[unknown & (timed | (column.blank & has_duration))] = Status.CAME
    return statuses


def unknown_words(column: Column, unknown: Flags) -> Counter[str]:
    """The words in the `unknown` rows, with their counts."""
    counts = np.bincount(column.codes[unknown & ~column.blank])
    words = Counter[str]()
    for code in np.flatnonzero(counts):
        words[column.texts[code]] += int(counts[code])
    return words


def _yes_and_no(header: str) -> dict[str, Status]:
    """What yes and no mean under this header. Unless it asks who came, it asks who stayed away."""
    header = key(header)
    yes = Status.NO_SHOW
    no = Status.CAME
    if ASKS_WHO_CAME.match(header):
        yes = Status.CAME
        no = Status.NO_SHOW
    if "cancel" in header and not re.search("noshow|missed", header):
        yes = Status.CANCELLED
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)


def _word(text: str) -> str:
    """The text as it is compared. A spreadsheet may have written 1 as 1.0."""
    return key(re.sub(r"[.,]0+(e\+00)?$", "", text))


def _status(word: str, exact: Mapping[str, Status]) -> Status:
    if word in exact:
        return exact[word]
    for status, pattern in WORDS.items():
        if re.match(pattern, word):
            return status
    return Status.UNKNOWN


def _is_reversed(statuses: Integers, has_duration: Flags) -> bool:
    """Whether the no-shows have a duration far more often than those who came."""
    came = has_duration[statuses == Status.CAME]
    away = has_duration[statuses == Status.NO_SHOW]
    return bool(came.size and away.size and away.mean() > came.mean() + 0.5)


def _note_on_unknown_words(header: str, words: Counter[str]) -> str:
    listed = ", ".join(f"{word[:40]!r} ({count:,})" for word, count in words.most_common(MOST_LISTED))
    if len(words) > MOST_LISTED:
        listed += f" and {len(words) - MOST_LISTED:,} more"
    return (
        f"{header!r} has words that are not known, such as {listed}. Those rows are left out, unless they "
        "have an actual start and finish. log.status can say that a word means attended, missed or cancelled."
    )
