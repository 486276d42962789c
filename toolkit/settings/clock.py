"""Times as written on the clock."""

import re

from toolkit.model.errors import SettingError


def minute_of_day(key: str, value: object) -> int:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if match is None:
        raise SettingError(key, value, "it must be a time on the 24-hour clock, such as 08:30.")
    return 60 * int(match[1]) + int(match[2])


def clock_time(key: str, value: object) -> str:
    minute_of_day(key, value)
    return str(value)


def in_minutes(key: str, value: object, opens: object) -> object:
    """The value with each clock time in it as minutes from the opening."""
    if isinstance(value, list | tuple):
        return [in_minutes(key, inner, opens) for inner in value]
    if not isinstance(value, str) or ":" not in value:
        return value
    if opens is None:
        raise SettingError(key, value, "clock times need the opening time. Set opens, or write minutes.")
    return (minute_of_day(key, value) - minute_of_day("opens", opens)) % 1440
