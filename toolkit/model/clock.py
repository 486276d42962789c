"""Times as written on the clock."""

import re

from toolkit._util.errors import SettingError, warn

DAY = 1440


def minute_of_day(key: str, value: object) -> int:
    """The minutes after midnight of a time such as 08:30."""
    match = re.fullmatch(r"([01]?\d|2[0-3]|24(?=:00)):([0-5]\d)(:00)?", str(value).strip())
    if match is None:
        raise SettingError(key, value, "it must be a time on the 24-hour clock, such as 08:30.")
    return 60 * int(match[1]) + int(match[2])


def clock_time(key: str, value: object) -> str:
    """The check of a setting that is a time on the clock."""
    minute_of_day(key, value)
    return str(value)


def in_minutes(key: str, value: object, opens: object) -> object:
    """The value with each clock time in it as minutes from the opening."""
    if isinstance(value, list | tuple):
        return [_entry_in_minutes(key, entry, opens) for entry in value]
    if isinstance(value, float) and opens is not None:
        _doubt_a_dot(key, value, opens)
    if isinstance(value, dict):
        return {name: in_minutes(key, inner, opens) for name, inner in value.items()}
    if not isinstance(value, str) or ":" not in value:
        return value
    if opens is None:
        raise SettingError(key, value, "clock times need the opening time. Set opens, or write minutes.")
    time = minute_of_day(key, value)
    opening = minute_of_day("opens", opens) % DAY
    minutes = DAY - opening if time == DAY else (time - opening) % DAY
    if time < opening < time + DAY / 2 < DAY:
        warn(
            f"{key} has {value}, which is {minutes / 60:g} hours after the opening at {opens}. "
            f"If the afternoon is meant, write {time // 60 + 12}:{time % 60:02}."
        )
    return minutes


def _entry_in_minutes(key: str, entry: object, opens: object) -> object:
    # In a list of minutes, a fraction is too common to be doubted.
    if isinstance(entry, float):
        return entry
    return in_minutes(key, entry, opens)


def _doubt_a_dot(key: str, value: float, opens: object) -> None:
    """Warn of a number such as 9.30, which was probably meant as a time."""
    match = re.fullmatch(r"(1?\d|2[0-3])\.([0-5]\d)", f"{value:.2f}")
    if match and match[2] != "00" and 60 * int(match[1]) + int(match[2]) >= minute_of_day("opens", opens):
        warn(f"{key} has {value:g}, which is read as minutes. For a time, write {match[1]}:{match[2]}.")


def with_minutes(strategy: object, key: str, opens: object) -> object:
    """A strategy's option `starts` may be on the clock, as a given schedule's may."""
    if opens is None or not isinstance(strategy, dict):
        return strategy
    if not isinstance(strategy.get("starts"), list | tuple):
        return strategy
    return strategy | {"starts": in_minutes(f"{key}.starts", strategy["starts"], opens)}


def on_the_clock(minutes: float) -> str:
    """The time that is so many minutes after midnight, such as 08:30."""
    return f"{round(minutes) // 60 % 24:02}:{round(minutes) % 60:02}"
