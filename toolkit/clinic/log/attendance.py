"""Who came, who stayed away, and who cancelled."""

import re
from collections import Counter
from collections.abc import Mapping
from enum import IntEnum

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import InputError
from toolkit.tabular.headers import key
from toolkit.tabular.table import Column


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
    r"|erschienen|(ok|comp)$",
}
YES = {"1", "y", "yes", "true", "t", "x", "ja", "oui", "si", "sí", "wahr", "vrai"}
NO = {"0", "n", "no", "false", "f", "nein", "non", "falsch", "faux"}


MEANINGS = {"attended": Status.CAME, "missed": Status.NO_SHOW, "cancelled": Status.CANCELLED}
MOST_LISTED = 30


def read_attendance(
    column: Column, meanings: Mapping[str, str], has_duration: Flags, timed: Flags, notes: list[str]
) -> Integers:
    """An unknown word stays unknown, unless its row is `timed`. A blank came if it has a duration."""
    header = key(column.header)
    yes_came = bool(re.match(r"(is|has)?(attend|show|came|kept|arrived|present|seen|complet)", header))
    answers = dict.fromkeys(YES, Status.CAME if yes_came else Status.NO_SHOW)
    answers |= dict.fromkeys(NO, Status.NO_SHOW if yes_came else Status.CAME)
    if "cancel" in header and not re.search("noshow|missed", header):
        answers |= dict.fromkeys(YES, Status.CANCELLED)

    own = {_word(word): MEANINGS[meaning] for word, meaning in meanings.items()}
    present = set(map(_word, column.texts))
    for word in meanings:
        if _word(word) not in present:
            notes.append(f"log.status gives a meaning to {word!r}, which no row of {column.header!r} has.")

    def status(text: str) -> Status:
        known = (status for status, words in WORDS.items() if re.match(words, _word(text)))
        return (answers | own).get(_word(text)) or next(known, Status.UNKNOWN)

    statuses: Integers = column.map(status, np.int64)
    came, away = has_duration[statuses == Status.CAME], has_duration[statuses == Status.NO_SHOW]
    if came.size and away.size and not own and away.mean() > came.mean() + 0.5:
        raise InputError(
            f"In the column {column.header!r}, the rows that read as no-shows have durations and the others "
            "do not. If yes means that the patient came, name the column 'Attended'."
        )
    if yes_came and any(key(text) in YES for text in column.texts):
        notes.append(f"In the column {column.header!r}, yes was read as: the patient came.")
    unknown = statuses == Status.UNKNOWN
    if words := unknown_words(column, unknown):
        listed = ", ".join(f"{word[:40]!r} ({count:,})" for word, count in words.most_common(MOST_LISTED))
        more = f" and {len(words) - MOST_LISTED:,} more" if len(words) > MOST_LISTED else ""
        notes.append(
            f"{column.header!r} has words that are not known, such as {listed}{more}. Those rows are left "
            "out, unless they have an actual start and finish. log.status can say that a word means "
            "attended, missed or cancelled."
        )
    statuses[unknown & (timed | (column.blank & has_duration))] = Status.CAME
    return statuses


def unknown_words(column: Column, unknown: Flags) -> Counter[str]:
    counts, words = np.bincount(column.codes[unknown & ~column.blank]), Counter[str]()
    for code in np.flatnonzero(counts):
        words[column.texts[code]] += int(counts[code])
    return words


def _word(text: str) -> str:
    return key(re.sub(r"[.,]0+(e\+00)?$", "", text))
