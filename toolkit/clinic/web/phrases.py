"""The library's messages in the page's words. Its reader has never seen a setting's name."""

import re

NAMES = {
    "problem.blocks": "the number of patients",
    "problem.end": "the closing time",
    "problem.grid": "the step between times",
    "problem.breaks": "the break",
    "problem.min_gap": "the shortest gap",
    "problem.max_gap": "the longest gap",
    "problem.max_together": "the limit on patients at one time",
    "problem.last_start": "the latest appointment",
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
}
PLAIN_LIMITS = ("problem.max_together", "problem.min_gap", "problem.max_gap")
#: A setting, perhaps with an index and a value.
SETTING = re.compile(
    r"\b((?:problem|schedule|distribution|now|log|cost|strategy)\.(?!csv|tsv|txt|xls|ods)[a-z_]+|task(?==)|"
    r"strategy(?==))[\w.\[\]]*?(=\S*[^\s.,;])?(?=[.,;:]?(\s|$))"
)


def in_page_words(message: str) -> str:
    """Advice that the page has no field for is dropped."""
    if clash := re.match(r"No schedule of .*? can keep (.*?)\.( |$)", message):
        rules = list(dict.fromkeys(NAMES.get(key, "a booking rule") for key in settings_in(clash[1])))
        return (
            f"No times can satisfy {' and '.join(rules)} at once. Relax one of them, or book fewer patients."
        )
    message = re.sub(r" is \[(\d+)(\.0)?\], but", r" is \1 minutes, but", message)
    sentences = re.split(r"(?<=[.?]) (?=[A-Z]|[a-z_]+[.=][a-z])", message)
    known = [each for each in sentences if all(match[1] in NAMES for match in SETTING.finditer(each))]
    worded = [SETTING.sub(_named, each) for each in known or sentences[:1]]
    return " ".join(
        each[:1].upper() + each[1:] if each.startswith(("the ", "a ")) else each for each in worded
    )


def settings_in(message: str) -> list[str]:
    return [match[1] for match in SETTING.finditer(message)]


def _named(match: re.Match[str]) -> str:
    """A rule's time is in minutes from the opening, which would only puzzle."""
    name = NAMES.get(match[1], "a setting")
    limit = f" ({match[2][1:]})" if match[2] and match[1] in PLAIN_LIMITS else ""
    return f"“{name}”{limit}" if match[2] else name
