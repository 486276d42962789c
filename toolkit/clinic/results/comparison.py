"""What a recommended template is set beside."""

from dataclasses import dataclass, field

from toolkit._util.json_types import JsonObject
from toolkit.results.estimate import Estimate, Experience, Interval

PUNCTUAL_START = "punctual_start"
LESS_TURNOVER = "less_turnover"


@dataclass(frozen=True)
class Session:
    """One doctor's session of the week. A part is None if the log does not tell it."""

    #: The doctor's name in the log.
    doctor: str | None
    #: From "Mon" to "Sun".
    weekday: str | None
    #: On the clock, such as "08:30".
    opens: str | None
    #: How many times the log has it, under today's template or an earlier one.
    days: int
    #: What the log's column of sessions calls it.
    name: str | None = None
    #: The session as a day of its own, as `toolkit.run` and a problem file take it.
    settings: JsonObject = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Template:
    """A time for each patient, in minutes from the opening, and how it scores."""

    #: Each patient's time.
    starts: tuple[float, ...]
    #: The end of the session.
    end: float
    #: The types in booked order. None if there are none, or if they come in no fixed order.
    sequence: tuple[str, ...] | None
    #: Its expected totals.
    estimate: Estimate
    #: What its day is like.
    experience: Experience = field(repr=False)
    #: How much less the recommended template costs on the same days.
    saving: Interval | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Today(Template):
    """The clinic's present template by the model, and what the log itself shows."""

    #: The mean wait in the log. These four are None if the log has no start times.
    observed_wait: float | None = None
    #: The share who waited over 30 minutes.
    observed_over_30: float | None = None
    #: The median of the days' last finishes.
    observed_finish: float | None = None
    #: The share of the days that ran over.
    observed_overtime_chance: float | None = None
    #: In words, why the advice is "unsure", if it is.
    doubt: str | None = None


@dataclass(frozen=True)
class SlotsByType(Template):
    """A template in which every patient of one type has a slot of the same length."""

    #: Each type's minutes, by its name. On a day without types, the one name is empty.
    slots: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class WhatIf(Template):
    """The recommended template, if the doctor changed one habit."""

    #: "punctual_start", or "less_turnover" for half of it.
    change: str
    #: By how much the late start or each turnover is shorter.
    minutes: float


@dataclass(frozen=True)
class Comparison:
    """Other ways to book the same session, each scored on the same days."""

    #: Equal intervals.
    equal: Template | None = None
    #: The best template that has one gap for all but the first patient.
    simple: Template | None = None
    #: The best templates for one or two more or fewer patients.
    numbers: tuple[Template, ...] = ()
    #: For a week: other balances of waiting and overtime, from the least waiting on.
    alternatives: tuple[Template, ...] = ()
    #: True if the aim was the least waiting within today's overtime, and not a cost or a goal that was typed.
    within_overtime: bool = False
    #: True if nothing is clearly better than today's template or, if there is none, than equal intervals.
    today_is_best: bool = False
    #: The best template that has one slot length for each type. None if none keeps the rules and the limit.
    by_type: SlotsByType | None = field(default=None, kw_only=True)
    #: What took the recommended template's place, if anything: "by_type", "simple" or the user's "own" times.
    adopted: str | None = field(default=None, kw_only=True)
    #: The template that an adopted one replaced. `numbers`, `what_ifs` and the rivals' savings belong to it.
    recommended: Template | None = field(default=None, kw_only=True)
    #: In words, the doctor's habits that the template assumes, if the user has changed those of today.
    assumes: str | None = field(default=None, kw_only=True)
    #: What else would help.
    what_ifs: tuple[WhatIf, ...] = field(default=(), kw_only=True)
    #: Why the advice is "unsure", for a run that has no `today` to say so.
    doubt: str | None = field(default=None, kw_only=True)
