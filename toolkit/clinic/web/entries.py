"""What the user has typed into a form, and what is wrong with it."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from urllib.parse import parse_qsl

from starlette.exceptions import HTTPException
from starlette.requests import Request

from toolkit import InputError
from toolkit.clinic.web.phrases import in_page_words, settings_in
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
        if not (text := self.text(name).removesuffix("%").strip()) and not needed:
            return None
        value = float(text.replace(",", ".")) if re.fullmatch(r"[0-9]{1,9}([.,][0-9]+)?", text) else math.nan
        if low <= value <= high and (value.is_integer() or not whole):
            return int(value) if value.is_integer() else value
        advice = f"Enter a {'whole number' if whole else 'number'} from {low:g} to {high:g}."
        self.errors[name] = advice if text else f"This is needed. {advice}"
        return None

    def time(self, name: str, needed: bool = True) -> int | None:
        """In minutes after midnight."""
        if (minutes := minutes_of(self.text(name))) is None and (needed or self.text(name)):
            self.errors[name] = "Enter a time such as 08:30."
        return minutes

    def since_opening(self, name: str, opens: float | None, needed: bool = True) -> float | None:
        """In minutes. It is typed as on the clock if the opening is known."""
        time = self.number(name, 0, DAY, needed) if opens is None else self.time(name, needed)
        return None if time is None else (time - (opens or 0)) % DAY

    def refuse(self, error: InputError, fields: Mapping[str, str]) -> None:
        """Put the library's refusal beside the field for the first setting that it names."""
        named = (fields[key] for key in settings_in(str(error)) if key in fields)
        self.errors[next(named, WHOLE_FORM)] = in_page_words(str(error))


def minutes_of(text: str) -> int | None:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3])[:.]?([0-5][0-9])(:00)?", text.strip())
    return 60 * int(match[1]) + int(match[2]) if match else None


async def read_entries(request: Request, names: Collection[str]) -> Entries:
    """Only the form's own fields are taken, so the browser can name no setting, path or code."""
    body = b""
    async for piece in request.stream():
        if len(body := body + piece) > MOST_BYTES:
            raise HTTPException(413, "That is more than this form can hold.")
    values = dict(parse_qsl(body.decode(errors="replace"), keep_blank_values=True))
    if not set(values) <= set(names) or request.query_params:
        raise HTTPException(400, "The form was sent with an entry that it does not have.")
    return Entries(values)
