"""Errors and warnings that are meant for the user's eyes."""

import reprlib
import warnings
from collections.abc import Iterable
from functools import cached_property

from toolkit._util.messages import Message, Setting


class ToolkitError(Exception):
    """A failure whose message names the cause, so that it needs no traceback."""


class InputError(ToolkitError, ValueError):
    """A setting or a file cannot be used.

    Read its `settings`, `value`, `cause` and `remedy` in place of its text, whose wording may change.
    An error that was raised with plain text has all of that as its cause.
    """

    # These are cached properties since a subclass may assign to those, and not to plain ones.

    @cached_property
    def settings(self) -> tuple[str, ...]:
        """The keys of the settings that are concerned, such as "problem.end"."""
        return tuple(dict.fromkeys(setting.key for setting in message_of(self).settings))

    @cached_property
    def value(self) -> object:
        """The value of the first of those settings, or None if the error states none."""
        named = message_of(self).settings
        if not named:
            return None
        return named[0].value

    @cached_property
    def cause(self) -> str:
        """What is wrong, without the remedy."""
        return message_of(self).cause

    @cached_property
    def remedy(self) -> str:
        """What would work. It is empty if the error gives no advice apart from its cause."""
        return message_of(self).remedy


class SettingError(InputError):
    """One setting has a wrong value. The message reads "<setting> is <value>, but <rule>"."""

    def __init__(self, setting: str, value: object, rule: str) -> None:
        super().__init__(setting, value, rule)
        #: The setting's key.
        self.setting: str = setting
        #: What was given for it.
        self.value = value
        #: What is wrong with that, and what would work.
        self.rule: str = rule

    def __str__(self) -> str:
        return str(message_of(self))


class Doubt(InputError):
    """A table can be read in more than one way. Giving `setting` one of the `choices` settles it."""

    def __init__(self, message: str, setting: str, choices: Iterable[str], column: str | None = None) -> None:
        #: The key of the setting that decides, such as "log.unit".
        self.setting: str = setting
        #: Its possible values. For "log.status", the words that need a meaning.
        self.choices: tuple[str, ...] = tuple(choices)
        #: The header of the column that is in doubt, if it is one.
        self.column: str | None = column
        #: That one setting.
        self.settings = (setting,)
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


def message_of(error: BaseException) -> Message:
    """The error's text, with the parts that it was raised with."""
    if isinstance(error, SettingError):
        setting = Setting(error.setting, text=str(error.setting))
        return Message(setting, f" is {shown(error.value)}, but ", _as_part(error.rule))
    text = str(error)
    if error.args and isinstance(error.args[0], Message) and error.args[0] == text:
        return error.args[0]
    return Message(text)


def _as_part(rule: object) -> str:
    """A plugin may give any object as a rule, such as an error that it caught."""
    if isinstance(rule, str):
        return rule
    return str(rule)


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
