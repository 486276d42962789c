"""What the words and marks in a column of statuses mean."""

import re
from collections.abc import Mapping, Set
from enum import IntEnum

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit.tabular.cells import unaccented
from toolkit.tabular.headers import key
from toolkit.tabular.table import Column


class Status(IntEnum):
    UNKNOWN = 0
    CAME = 1
    NO_SHOW = 2
    CANCELLED = 3


# The patterns are matched against the start of a value, in lower case and without accents or punctuation.
#: These mark a no-show even beside a word for a cancellation, or as the reason for one.
PLAINLY_MISSED = (
    r"(?!doctor|provider|physician|clinician)"
    r".*(noshow|didno?t(attend|show|come|arrive)|failedto(attend|show)|wasnotbrought"
    r"|no(asist|acud|sepresent|presentad)|inasist|nichterschienen)"
    r"|(patient|pt)?(missed|(ns|dna|fta|dnka|wnb|nsp)$)|cancell?eddna$"
)
#: In the order in which they are tried.
WORDS = (
    (PLAINLY_MISSED, Status.NO_SHOW),
    (r".*(cancel|resched|rebook|postpon|bumped|abgesagt|storn|ann?ul|reprogram|reagend)", Status.CANCELLED),
    (r".*(cannot|couldnot|unableto)attend|cx|(canc|cna)$", Status.CANCELLED),
    (r".*(not|non|un)(attend|show)|absent|ausente|falto$", Status.NO_SHOW),
    (r"attend|complet|seen|show|arrived|came|present|kept|done|checked(in|out)|fulfilled", Status.CAME),
    (r"finished|erschienen|atendid|realizad|finalizad|asisti|acudi|(ok|comp|vist[oa])$", Status.CAME),
)
#: A booking that is still to come, or that nobody closed. It may have a booked length.
PENDING = r"(sched|booked|(un)?confirm|pending|planned|proposed|open|future|programad|agendad|pendiente)"
#: The marks of OpenEMR's calendar that say how a booking ended.
MARKS = {
    **dict.fromkeys("@~<>$", Status.CAME),
    **dict.fromkeys("x%", Status.CANCELLED),
    "?": Status.NO_SHOW,
}
YES = {"1", "y", "yes", "true", "t", "x", "ja", "oui", "si", "sí", "s", "wahr", "vrai"}
NO = {"0", "n", "no", "false", "f", "nein", "non", "falsch", "faux"}
#: The start of a header under which yes means that the patient came.
ASKS_WHO_CAME = re.compile(r"(is|has)?(attend|show|came|kept|arrived|present|seen|complet|asist)")
ASKS_WHO_MISSED = re.compile(r"noshow|missed|dna|notattend|noasist|inasist")
ASKS_WHO_CANCELLED = re.compile(r"cancel|anulad")
#: What `log.status` can say that a word means.
MEANINGS = {"attended": Status.CAME, "missed": Status.NO_SHOW, "cancelled": Status.CANCELLED}


def word_of(text: str) -> str:
    """The text as it is compared. A spreadsheet may have written 1 as 1.0."""
    return key(re.sub(r"[.,]0+(e\+00)?$", "", text))


def matching(column: Column, pattern: str) -> Flags:
    """The rows whose value begins as the pattern says."""
    compiled = re.compile(pattern)
    return column.map(lambda text: compiled.match(unaccented(word_of(text))) is not None, bool)


def statuses_in(column: Column, meanings: Mapping[str, str], notes: list[str]) -> Integers:
    """Each row's `Status` by this column alone. `meanings` are the user's own, and win over the usual."""
    own = {word_of(word): MEANINGS[meaning] for word, meaning in meanings.items()}
    words = set(map(word_of, column.texts)) - {""}
    exact: Mapping[str, Status] = {}
    if _are_marks(column, words):
        exact = MARKS
        if (words & MARKS.keys()) - own.keys():
            notes.append(
                f"The marks in {column.header!r} were read as OpenEMR's: ? is a no-show, x and % are "
                "cancellations, and the patient came if it is @, ~, <, > or $."
            )
    else:
        exact = _yes_and_no(column.header, words, own.keys(), notes)
    exact = {**exact, **own}
    return column.map(lambda text: _status(word_of(text), exact), np.int64)


def _are_marks(column: Column, words: set[str]) -> bool:
    if not words & {">", "@", "$"}:
        return False
    return bool(column.map(lambda text: word_of(text) in MARKS, bool).sum() > (~column.blank).sum() / 2)


def _yes_and_no(header: str, words: set[str], named: Set[str], notes: list[str]) -> dict[str, Status]:
    """What yes and no mean under this header. Unless it asks something else, it asks who stayed away."""
    asked = unaccented(key(header))
    yes = Status.NO_SHOW
    no = Status.CAME
    if ASKS_WHO_CAME.match(asked):
        yes = Status.CAME
        no = Status.NO_SHOW
        if words & YES:
            notes.append(f"In the column {header!r}, yes was read as: the patient came.")
    elif ASKS_WHO_MISSED.search(asked):
        pass
    elif ASKS_WHO_CANCELLED.search(asked):
        yes = Status.CANCELLED
    elif any(len(word) == 1 and word.isalnum() for word in words - YES - NO):
        return {}  # Among codes such as 1, 2 and 3, or A, N and X, none is a yes.
    elif words & (YES - named):
        notes.append(
            f"In the column {header!r}, {min(words & (YES - named))} was read as: the patient did not come."
        )
    return dict.fromkeys(YES, yes) | dict.fromkeys(NO, no)


def _status(word: str, exact: Mapping[str, Status]) -> Status:
    if word in exact:
        return exact[word]
    for pattern, status in WORDS:
        if re.match(pattern, unaccented(word)):
            return status
    return Status.UNKNOWN
