"""Who came, who stayed away, and who cancelled."""

import re
from enum import IntEnum

import numpy as np

from toolkit.model.arrays import Flags, Integers
from toolkit.model.errors import InputError
from toolkit.visits.headers import key
from toolkit.visits.table import Column


class Status(IntEnum):
    UNKNOWN = 0
    CAME = 1
    NO_SHOW = 2
    CANCELLED = 3


# Matched against the start of a value, in lower case and without spaces or punctuation.
WORDS = {
    Status.CANCELLED: r".*(cancel|resched|rebook|postpon|bumped|abgesagt|storn|annul)|cx|canc$",
    Status.NO_SHOW: r".*(noshow|didno?t(attend|show|come|arrive)|(not|non|un|failedto)(attend|show))"
    r"|missed|absent|ausente|noasist|nichterschienen|(ns|dna|fta|dnka)$",
    Status.CAME: r"attend|complet|seen|show|arrived|came|present|kept|done|checked(in|out)|fulfilled|finished"
    r"|erschienen|ok$",
}
YES = {"1", "y", "yes", "true", "t", "x", "ja", "oui", "si", "sí", "wahr", "vrai"}
NO = {"0", "n", "no", "false", "f", "nein", "non", "falsch", "faux"}


def read_attendance(column: Column, has_duration: Flags, notes: list[str]) -> Integers:
    header = key(column.header)
    yes_came = bool(re.match(r"(is|has)?(attend|show|came|kept|arrived|present|seen|complet)", header))
    answers = dict.fromkeys(YES, Status.CAME if yes_came else Status.NO_SHOW)
    answers |= dict.fromkeys(NO, Status.NO_SHOW if yes_came else Status.CAME)
    if "cancel" in header and not re.search("noshow|missed", header):
        answers |= dict.fromkeys(YES, Status.CANCELLED)

    def status(text: str) -> Status:
        word = key(re.sub(r"[.,]0+(e\+00)?$", "", text))
        return answers.get(word) or next(
            (s for s, words in WORDS.items() if re.match(words, word)), Status.UNKNOWN
        )

    statuses: Integers = column.map(status, np.int64)
    came, away = has_duration[statuses == Status.CAME], has_duration[statuses == Status.NO_SHOW]
    if came.size and away.size and away.mean() > came.mean() + 0.5:
        raise InputError(
            f"In the column {column.header!r}, the rows that read as no-shows have durations and the others "
            "do not. If yes means that the patient came, name the column 'Attended'."
        )
    if yes_came and any(key(text) in YES for text in column.texts):
        notes.append(f"In the column {column.header!r}, yes was read as: the patient came.")
    if len(unknown := np.flatnonzero((statuses == Status.UNKNOWN) & ~column.blank)):
        notes.append(
            f"{len(unknown):,} rows of {column.header!r} say something other than attended, no-show or "
            f"cancelled, such as {column.texts[column.codes[unknown[0]]][:40]!r}. Those with a duration "
            "count as attended, and the rest count as neither."
        )
    statuses[(statuses == Status.UNKNOWN) & has_duration] = Status.CAME
    return statuses
