"""A template tested on the clinic's own days."""

from dataclasses import dataclass, field

from toolkit.results.comparison import Template
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.results.record import Record


@dataclass(frozen=True, eq=False)
class Backtest(Record):
    """A template made from the earlier half of a log, and replayed on the later half.

    It is also the dictionary `backtest` of results.json. If too few days could be replayed, `days` is 0 and
    there is only a `reason`.
    """

    days: int
    reason: str | None = None
    #: In words, the visits that the tested template rests on.
    fitted_to: str | None = None
    starts: tuple[float, ...] | None = None
    predicted: Estimate | None = None
    replayed: Estimate | None = None
    #: Equal intervals on the same days, and how much less the template cost in a day.
    replayed_equal: Estimate | None = None
    saving_on_equal: Interval | None = None
    #: The same for the clinic's present schedule, if one was given.
    replayed_present: Estimate | None = None
    saving_on_present: Interval | None = None
    #: The tested template's types, in booked order.
    sequence: tuple[str, ...] | None = None
    #: The waits and finishes of the three replays.
    experience: Experience | None = field(default=None, repr=False)
    experience_equal: Experience | None = field(default=None, repr=False)
    experience_present: Experience | None = field(default=None, repr=False)
    #: The recommended template itself on the same days. It was fitted to them too, so this flatters it.
    recommended: Template | None = field(default=None, repr=False)
