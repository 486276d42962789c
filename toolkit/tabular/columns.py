"""Which column serves which role: the one that the user names, or the one whose header says so."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.messages import Message, Remedy
from toolkit.tabular.cells import cleaned, unaccented
from toolkit.tabular.headers import key

MOST_LISTED = 60


@dataclass(frozen=True)
class Role:
    """What a column can be used for."""

    #: The setting with which the user names the column.
    setting: str
    #: A regular expression for its usual headers, in lower case and without accents, spaces or punctuation.
    usual_headers: str
    #: The header that the user named.
    header: str | None = None
    #: True if the user wants no column for this role.
    is_declined: bool = False
    #: Whether its cells are numbers or times. That tells a sheet of data from a sheet of notes.
    holds_figures: bool = False
    #: Whether a column that is named for this role may serve another too.
    shares_column: bool = False
    #: Whether a report may write its value only on the first row of a group.
    heads_groups: bool = False
    #: Texts such as "?" that are values in its column, though elsewhere they stand for a missing one.
    marks: frozenset[str] = frozenset()

    def suits(self, header: str) -> bool:
        """Whether the header is one of its usual ones."""
        return re.fullmatch(self.usual_headers, unaccented(key(header))) is not None


class ColumnChoice:
    """It begins with the columns that the user named. The caller then takes others by their headers."""

    def __init__(self, headers: list[str], roles: Mapping[str, Role], rows: Sequence[list[str]] = ()) -> None:
        self.headers = [header.strip() for header in headers]
        self.roles = roles
        self._rows = rows
        #: What the user should be told about the choice.
        self.notes: list[str] = []
        #: For each role that has a column, the column's place.
        self.chosen: dict[str, int] = {}
        #: The places of columns that only help to tell what a row means, by names of the caller's choosing.
        self.consulted: dict[str, int] = {}
        for name, role in roles.items():
            if role.header is not None:
                self.chosen[name] = named_column(headers, role.header, role.setting)
        taken = {place for name, place in self.chosen.items() if not roles[name].shares_column}
        free = [place for place in range(len(headers)) if place not in taken]
        #: For each role that the user left open, the places of the columns that suit it.
        self.candidates: dict[str, list[int]] = {}
        for name, role in roles.items():
            if role.header is None and not role.is_declined:
                self.candidates[name] = [place for place in free if role.suits(headers[place])]

    def take(self, *roles: str) -> bool:
        """Take a column for each of the roles, and say so. If one has none or several, take nothing."""
        lacking = [role for role in roles if role not in self.chosen]
        if any(len(self.candidates.get(role, ())) != 1 for role in lacking):
            return False
        for role in lacking:
            self.chosen[role] = self.candidates[role][0]
        return True

    def offer_sole_column(self, role: str) -> None:
        """If the table has only one column, make that the role's candidate, whatever its header."""
        filled = [place for place, header in enumerate(self.headers) if header]
        if len(filled) == 1 and role in self.candidates:
            self.candidates[role] = filled

    def first_values(self, place: int) -> list[str]:
        """Those in the column's first rows, for a header that does not say enough."""
        return list(filter(None, (cleaned(row[place]) for row in self._rows if place < len(row))))

    def candidate_headers(self, role: str) -> list[str]:
        return [self.headers[place] for place in self.candidates.get(role, ())]


def named_column(headers: list[str], wanted: str, setting: str) -> int:
    """The place of the header that the user gave in `setting`. An exact match wins over a loose one."""
    headers = [header.strip() for header in headers]
    found = [place for place, header in enumerate(headers) if header == wanted.strip()]
    if not found:
        found = [place for place, header in enumerate(headers) if key(header) == key(wanted)]
    if len(found) > 1:
        raise SettingError(
            setting,
            wanted,
            Message(f"{len(found)} columns have that header.", Remedy(" Rename all but one.")),
        )
    if not found:
        hint = check.suggestion(wanted, headers)
        raise SettingError(setting, wanted, f"there is no such column.{hint} {listed_columns(headers)}")
    return found[0]


def listed_columns(headers: list[str]) -> str:
    """A sentence that lists the headers."""
    listed = ", ".join(repr(header) for header in headers[:MOST_LISTED] if header)
    return f"The columns are: {listed}."
