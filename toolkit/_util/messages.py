"""Text for the user that keeps its parts, so that nobody has to take a sentence apart.

    Message("The day has no end.", Remedy(" Set ", Setting("problem.end"), "."))

This is the string "The day has no end. Set problem.end.", and serves wherever a string does. A reader with
words of its own, such as a web page, goes through its `parts` instead. A part that is a plain string has no
further meaning, so it may safely quote the user. An f-string or a stored file keeps only the text.
"""

from collections.abc import Iterable, Iterator
from typing import Self


class Setting(str):
    """A setting that a message names. It reads "key", or "key=value", unless it is given another `text`."""

    key: str
    #: None if the message states no value.
    value: object

    def __new__(cls, key: str, value: object = None, text: str | None = None) -> Self:
        if text is None:
            text = _as_typed(key, value)
        setting = super().__new__(cls, text)
        setting.key = key
        setting.value = value
        return setting


class Message(str):
    """Its parts, one after another. Each is a plain string, a `Setting`, a `Remedy` or another message."""

    parts: tuple[str, ...]

    def __new__(cls, *parts: str) -> Self:
        message = super().__new__(cls, "".join(parts))
        message.parts = parts
        return message

    @property
    def cause(self) -> str:
        """The text without its remedies."""
        return "".join(part for part in self._flat() if not isinstance(part, Remedy))

    @property
    def remedy(self) -> str:
        """The text of its remedies, which is empty if it has none."""
        return "".join(part for part in self._flat() if isinstance(part, Remedy)).lstrip(",; ")

    @property
    def settings(self) -> tuple[Setting, ...]:
        """The settings that it names outside its remedies."""
        return tuple(part for part in self._flat() if isinstance(part, Setting))

    def _flat(self) -> Iterator[str]:
        """The parts, with each inner message opened, unless it is a remedy."""
        for part in self.parts:
            if isinstance(part, Message) and not isinstance(part, Remedy):
                yield from part._flat()
            else:
                yield part


class Remedy(Message):
    """Advice, with the space or comma that leads to it. The message must read well without it."""


def joined(separator: str, parts: Iterable[str]) -> list[str]:
    """The parts with the separator between them. Unlike `str.join`, it keeps what they are."""
    found: list[str] = []
    for part in parts:
        found += [separator, part]
    return found[1:]


def _as_typed(key: str, value: object) -> str:
    if value is None:
        return key
    if isinstance(value, int | float):
        return f"{key}={value:.12g}"
    return f"{key}={value}"
