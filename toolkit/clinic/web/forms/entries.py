"""What the user has typed into a form, and what is wrong with it."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import Request

from toolkit import InputError
from toolkit.clinic.web.phrases import refusal_in_page_words
from toolkit.model.clock import DAY

MOST_BYTES = 2**18
#: The key of an error that belongs to no single field.
WHOLE_FORM = ""


@dataclass
class Entries:
    """Each reader returns None for a field that is empty or wrong, and notes the error."""

    values: dict[str, str] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    def text(self, name: str) -> str:
        return self.values.get(name, "").strip()

    def number(
        self, name: str, low: float, high: float, needed: bool = True, whole: bool = False
    ) -> float | None:
        text = self.text(name).removesuffix("%").strip()
        if not text and not needed:
            return None
        if re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?", text):
            value = float(text.replace(",", "."))
            if low <= value <= high and value.is_integer():
                return int(value)
            if low <= value <= high and not whole:
                return value
        wanted = "whole number" if whole else "number"
        advice = f"Enter a {wanted} from {low:g} to {high:g}."
        if not text:
            advice = f"This is needed. {advice}"
        self.errors[name] = advice
        return None

    def amount(self, name: str, low: float, high: float, needed: bool = True, whole: bool = False) -> float:
        """As `number`, with 0 in the place of None."""
        value = self.number(name, low, high, needed, whole)
        if value is None:
            return 0
        return value

    def time(self, name: str, needed: bool = True) -> int | None:
        """A time on the clock, in minutes after midnight."""
        text = self.text(name)
        minutes = minutes_of(text)
        if minutes is None and (needed or text):
            self.errors[name] = "Enter a time such as 08:30."
        return minutes

    def since_opening(self, name: str, opens: float | None, needed: bool = True) -> float | None:
        """A time in minutes from the opening. It is typed as on the clock if the opening is known."""
        time: float | None
        if opens is None:
            opens = 0
            time = self.number(name, 0, DAY, needed)
        else:
            time = self.time(name, needed)
        if time is None:
            return None
        return (time - opens) % DAY

    def refuse(self, error: InputError, fields: Mapping[str, str]) -> None:
        """Put the library's refusal beside the field for the first of its settings that has one."""
        named = (fields[key] for key in error.settings if key in fields)
        self.errors[next(named, WHOLE_FORM)] = refusal_in_page_words(error)


def minutes_of(text: str) -> int | None:
    """The minutes after midnight of a time such as 08:30, 8.30 or 0830."""
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]?([0-5][0-9])(:00)?", text.strip())
    if match is None:
        return None
    return 60 * int(match[1]) + int(match[2])


async def read_entries(request: Request, names: Collection[str]) -> Entries:
    """Only the form's own fields are taken, so the browser can name no setting, path or code."""
    body = b""
    async for piece in request.stream():
        body += piece
        if len(body) > MOST_BYTES:
            raise HTTPException(413, "That is more than this form can hold.")
    values = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    if not set(values) <= set(names) or request.query_params:
        raise HTTPException(400, "The form was sent with an entry that it does not have.")
    return Entries(values)
