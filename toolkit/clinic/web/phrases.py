"""The library's messages in the page's words. Its reader has never seen a setting's name.

Only the parts of a `Message` that are marked as settings or remedies change. Plain text may quote the user,
so it is shown as it is.
"""

from collections.abc import Collection
from dataclasses import replace

from toolkit import InputError, SettingError, Study, ToolkitError
from toolkit._util.errors import message_of
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.model.rules.clashes import Clash

#: What the page calls each setting that its user can change.
ON_THE_PAGE = {
    "problem.blocks": "the number of patients",
    "problem.end": "the closing time",
    "problem.grid": "the step between times",
    "problem.breaks": "the break",
    "problem.min_gap": "the shortest gap",
    "problem.max_together": "the limit on patients at one time",
    "problem.last_start": "the latest appointment",
    "last_start_before_end": "the time free before the end",
    "problem.windows": "a pinned time",
    "problem.types": "the types of visit",
    "problem.no_show": "the share of no-shows",
    "problem.walk_ins_per_hour": "the number of walk-ins",
    "schedule.starts": "the list of times",
    "distribution.mean": "the typical visit",
    "distribution.sd": "the spread of a visit",
    "now.time": "the time now",
    "now.seen": "the number who have left",
    "now.with_doctor": "the visit under way",
    "now.waiting": "the number waiting",
    "now.walk_ins": "the walk-ins waiting",
    "now.notice": "the notice",
    "log.path": "the file",
    "log.sheet": "the sheet",
    "log.duration": "the column of lengths",
    "log.start": "the column of starts",
    "log.finish": "the column of finishes",
    "log.day": "the column of dates",
    "log.type": "the column of types",
    "log.appointment": "the column of booked times",
    "log.arrival": "the column of arrivals",
    "log.missed": "the column of statuses",
    "log.doctor": "the column of doctors",
    "log.session": "the column of sessions",
    "log.since": "the first date",
    "log.until": "the last date",
    "log.timezone": "the time zone",
    "log.merge": "the list of merged names",
    "problem.doctor_lateness": "the doctor's start",
}
#: These may be named in a cause, but advice to change them would be of no use.
ELSEWHERE = {
    "task": "this task",
    "time_limit": "the time limit",
    "distribution": "the typical visit",
    "problem.doctors": "the number of doctors",
    "problem.lateness": "the patients' lateness",
    "problem.max_gap": "the longest gap",
    "problem.see_early": "seeing patients early",
    "problem.sequence": "the order of the types",
    "problem.walk_ins_first": "seeing walk-ins first",
    "cost.walk_in_waiting": "the price of a walk-in's wait",
    "log.unit": "the unit",
    "log.status": "giving a status a meaning",
}
UNITS: dict[object, str] = {"s": "seconds", "min": "minutes", "h": "hours"}
NAMES = ON_THE_PAGE | ELSEWHERE
#: Their values are shown. Other rules are in minutes from the opening, which would only puzzle.
PLAIN_LIMITS = ("problem.max_together", "problem.min_gap", "problem.max_gap", "problem.grid")


def refusal_in_page_words(error: ToolkitError) -> str:
    if isinstance(error, Clash):
        return _clash(error)
    if isinstance(error, SettingError) and error.setting == "now.with_doctor":
        return _visit_under_way(error)
    return in_page_words(message_of(error))


def study_in_page_words(study: Study) -> Study:
    """The study with its runs' reasons and warnings reworded, for showing only."""
    runs = []
    for run in study:
        reason = run.reason
        if reason is not None:
            reason = in_page_words(reason)
        runs.append(replace(run, reason=reason, warnings=tuple(map(in_page_words, run.warnings))))
    return replace(study, runs=tuple(runs))


def in_page_words(text: str) -> str:
    """Each setting gets the page's name, and a remedy that the page's user cannot follow is left out."""
    if isinstance(text, Setting):
        return _named(text)
    if not isinstance(text, Message):
        return text
    if isinstance(text, Remedy) and not _can_be_followed(text):
        return ""
    words = [in_page_words(part) for part in text.parts]
    if words and isinstance(text.parts[0], Setting) and not isinstance(text, Remedy):
        words[0] = words[0][0].upper() + words[0][1:]
    return "".join(words)


def enclosing(key: str, known: Collection[str]) -> str | None:
    """The known key that is this one or holds it, as "problem.windows" holds "problem.windows.3"."""
    holders = [each for each in known if key == each or key.startswith((f"{each}.", f"{each}["))]
    return max(holders, key=len, default=None)


def _can_be_followed(remedy: Remedy) -> bool:
    """A value to type is in the units of the settings, which are not those of the page's fields."""
    return all(enclosing(each.key, ON_THE_PAGE) and each.value is None for each in remedy.settings)


def _name_of(key: str, unknown: str) -> str:
    known = enclosing(key, NAMES)
    if known is None:
        return unknown
    return NAMES[known]


def _named(setting: Setting) -> str:
    if setting.key == "log.unit" and setting.value in UNITS:
        return UNITS[setting.value]
    name = _name_of(setting.key, unknown="a setting")
    if setting.value is None or isinstance(setting.value, str):
        return name
    if setting.key in PLAIN_LIMITS:
        return f"“{name}” ({setting.value:g})"
    return f"“{name}”"


def _clash(error: InputError) -> str:
    rules = dict.fromkeys(_name_of(key, unknown="a booking rule") for key in error.settings)
    return f"No times can satisfy {' and '.join(rules)} at once. Relax one of them, or book fewer patients."


def _visit_under_way(error: SettingError) -> str:
    """The setting lists each doctor's minutes, and the page has a field for one doctor's."""
    assert isinstance(error.value, list | tuple)
    return in_page_words(Message(Setting(error.setting), f" is {error.value[0]:g} minutes, but ", error.rule))
