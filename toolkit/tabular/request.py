"""What a caller says about the table that it wants read."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.columns import ColumnChoice, Role
from toolkit.tabular.headers import Header


@dataclass(frozen=True)
class Wording:
    """The caller's words, for messages: what a row is, and the name of the setting behind each option.

    A name is None if the caller's user has no such setting. No message then advises it.
    """

    #: What one row stands for, in the singular.
    row: str
    path: str
    unit: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    picks: str | None = None
    #: The advice for a column of lengths that turns out to hold times of day.
    instead_of_clock_times: str = "Name the column of lengths."


@dataclass(frozen=True)
class TableRequest:
    """A file, and the columns that are wanted from it. An option that is None is worked out from the file."""

    path: str
    wording: Wording
    #: What the columns may be used for, by names of the caller's choosing.
    roles: Mapping[str, Role]
    #: It takes the columns that the caller needs from a row of headers, or raises an `InputError`.
    take_columns: Callable[[ColumnChoice], None]
    sheet: str | None = None
    encoding: str | None = None
    #: "point" or "comma".
    decimal: str | None = None
    #: The unit of durations that are plain numbers: "s", "min" or "h".
    unit: str | None = None
    #: For some headers, the values that a row must have to be kept.
    picks: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    #: For some values in their `folded` form, the value that `picks` takes them for.
    synonyms: Mapping[str, str] = field(default_factory=dict)
    #: It may refuse the columns before any row is read. Unlike `take_columns`, it has no say in which row
    #: is the header.
    check_columns: Callable[[ColumnChoice], None] | None = None

    @property
    def file_name(self) -> str:
        return Path(self.path).name

    @property
    def named_headers(self) -> list[str]:
        """The headers that the user has named."""
        return [role.header for role in self.roles.values() if role.header is not None]

    def choose(self, header: Header) -> ColumnChoice:
        """Which of its columns serves which role."""
        choice = ColumnChoice(header.cells, self.roles, header.rows)
        self.take_columns(choice)
        return choice


def doubt(
    question: str,
    setting: str | None,
    choices: Iterable[str],
    *,
    set_to: str = "",
    otherwise: str,
    column: str | None = None,
) -> InputError:
    """The error for what a setting would settle. Without such a setting, the only remedy is `otherwise`."""
    if setting is None:
        return InputError(Message(question, Remedy(f" {otherwise.capitalize()}.")))
    to_what = f" to {set_to}" if set_to else ""
    remedy = Remedy(" Set ", Setting(setting), f"{to_what}, or {otherwise}.")
    return Doubt(Message(question, remedy), setting, choices, column)
