"""Errors and warnings that are meant for the user's eyes."""

import reprlib
import warnings
from collections.abc import Iterable


class ToolkitError(Exception):
    """A failure whose message names the cause, so that it needs no traceback."""


class InputError(ToolkitError, ValueError):
    """A setting or a file cannot be used."""


class SettingError(InputError):
    """One setting has a wrong value. The message reads "<setting> is <value>, but <rule>"."""

    def __init__(self, setting: str, value: object, rule: str) -> None:
        super().__init__(setting, value, rule)
        #: The setting's key.
        self.setting: str = setting
        #: What was given for it.
        self.value: object = value
        #: What is wrong with that, and what would work.
        self.rule: str = rule

    def __str__(self) -> str:
        return f"{self.setting} is {shown(self.value)}, but {self.rule}"


class Doubt(InputError):
    """A log can be read in more than one way. Giving `setting` one of the `choices` settles it."""

    def __init__(self, message: str, setting: str, choices: Iterable[str], column: str | None = None) -> None:
        #: The key of the setting that decides, such as "log.unit".
        self.setting: str = setting
        #: Its possible values. For "log.status", the words that need a meaning.
        self.choices: tuple[str, ...] = tuple(choices)
        #: The header of the column that is in doubt, if it is one.
        self.column: str | None = column
        super().__init__(message, setting, self.choices, column)

    def __str__(self) -> str:
        return str(self.args[0])


class KeywordError(InputError, TypeError):
    """A function or a class was given a keyword that it does not take."""


class NotApplicable(InputError):
    """A strategy does not fit this day. A comparison lists it and goes on."""


class Malformed(InputError):
    """A schedule or a layout cannot exist. If a plugin built it, the fault is that plugin's."""


class PluginError(ToolkitError):
    """A plugin failed or broke its contract."""


class ToolkitWarning(UserWarning):
    """The work goes on, but the user should know."""


def warn(message: str) -> None:
    warnings.warn(message, ToolkitWarning, stacklevel=3)


_short = reprlib.Repr()
_short.maxstring = _short.maxother = 200
_short.maxlist = _short.maxtuple = 12


def shown(value: object) -> str:
    """A value as the user would have typed it, cut short if it is long."""
    if value is None:
        return "null"
    if isinstance(value, float):
        return f"{value:.12g}"
    return _short.repr(list(value) if isinstance(value, tuple) else value)
