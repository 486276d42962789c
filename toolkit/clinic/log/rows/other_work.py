"""Rows of a diary that are no visits: a lunch break, a meeting or a group class."""

import re

import numpy as np

from toolkit._util.arrays import Flags
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.table import Column, Table

#: The columns that may say what a row is. Desks often type "Lunch" in place of a patient's name.
NAMING = ("type", "stage", "subject", "patient", "missed")
_BREAK = (
    r"((doctor|dr|provider|staff|team|practice|coffee|tea|meal|morning|afternoon)\W*)?"
    r"(lunch(\W*(break|time|hour))?|break|meeting|huddle|admin(istration|istrative)?(\W*(time|work|block))?"
    r"|paperwork|charting|blocked(\W*(time|slot))?|(schedule|time)\W*block|unavailable|do\W*not\W*book"
    r"|out\W*of\W*office|(annual|study)\W*leave|vacation|holiday"
    r"|almuerzo|comida|descanso|pausa|reuni[oó]n|bloquead[oa]|mittagspause|pause)"
)
_CLASS = (
    r"group(\W+\w+)?\W+(class|session|visit|therapy|education|consultation|appointment)\b.*"
    r"|(?!.*\b(age|blood|risk|control|treatment|study)\b)\w[\w ]*[ -](class|group)|group|class"
    r"|.*\bgrupal\b.*|taller\b.*"
)
REASONS = {
    "it is a break or other work, and not a visit": re.compile(rf"\W*({_BREAK})\W*", re.IGNORECASE),
    "it is a group class, and not one patient's visit": re.compile(_CLASS, re.IGNORECASE),
}
#: One of these is in every match, and is far quicker to look for among a million names.
CLUE = re.compile(
    "lunch|break|meet|huddle|admin|paper|chart|block|unavail|book|office|leave|vacation|holiday|almuerzo"
    "|comida|descanso|paus|reuni|bloque|group|class|grupal|taller"
)
NAMED = "log.not_visits names it"


def without_other_work(table: Table, log: LogSettings, notes: list[str]) -> Table:
    """The table without the rows that `log.not_visits` names or, if that is not set, the usual words do."""
    columns = list(filter(None, map(table.any_column, NAMING)))
    if log.not_visits is not None:
        return table.without({NAMED: _named(table, columns, log, notes)})
    reasons = {reason: np.zeros(len(table.lines), dtype=bool) for reason in REASONS}
    for column in columns:
        suspects = {text for text in column.texts if CLUE.search(text.lower())}
        for reason, pattern in REASONS.items():
            found = set(filter(pattern.fullmatch, suspects))
            if not found:
                continue
            rows = column.map(found.__contains__, bool)
            # What most rows are is the clinic's own work, whatever its name.
            if rows.mean() <= 0.5:
                reasons[reason] |= rows
                notes.append(
                    Message(
                        f"{rows.sum():,} rows were left out, since {column.header!r} says of each "
                        f"that {reason}.",
                        Remedy(" To keep them, set ", Setting("log.not_visits", "[]"), "."),
                    )
                )
    return table.without(reasons)


def _named(table: Table, columns: list[Column], log: LogSettings, notes: list[str]) -> Flags:
    named = np.zeros(len(table.lines), dtype=bool)
    for name in log.not_visits or ():
        rows = np.zeros_like(named)
        for column in columns:
            spellings = {text for text in set(column.texts) if _plain(text) == _plain(name)}
            rows |= column.map(spellings.__contains__, bool)
        if not rows.any():
            notes.append(f"log.not_visits names {name!r}, which is no row's type, subject or status.")
        named |= rows
    return named


def _plain(text: str) -> str:
    return "".join(text.casefold().replace("-", " ").split())
