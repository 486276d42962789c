"""A template tested on the clinic's own days."""

from dataclasses import dataclass, field

from toolkit.clinic.results.comparison import Template
from toolkit.clinic.results.record import Record
from toolkit.results.estimate import Estimate, Experience, Interval


@dataclass(frozen=True, eq=False)
class Backtest(Record):
    """A template made from the earlier half of a log, and replayed on the later half.

    It is also the dictionary `backtest` of results.json. If too few days could be replayed, `days` is 0 and
    there is only a `reason`.
    """

    #: How many days were replayed.
    days: int
    #: Why none were.
    reason: str | None = None
    #: In words, the visits that the tested template rests on.
    fitted_to: str | None = None
    #: The tested template's blocks.
    starts: tuple[float, ...] | None = None
    #: What the fit to the earlier days expected of it.
    predicted: Estimate | None = None
    #: What it gave on the later days.
    replayed: Estimate | None = None
    #: What equal intervals gave on those days.
    replayed_equal: Estimate | None = None
    #: How much less the template cost in a day.
    saving_on_equal: Interval | None = None
    #: What the clinic's present schedule gave, if that is known.
    replayed_present: Estimate | None = None
    #: How much less the template cost than that.
    saving_on_present: Interval | None = None
    #: The tested template's types, in booked order.
    sequence: tuple[str, ...] | None = None
    #: The waits and finishes of the template's replay.
    experience: Experience | None = field(default=None, repr=False)
    #: The same for equal intervals.
    experience_equal: Experience | None = field(default=None, repr=False)
    #: The same for the present schedule.
    experience_present: Experience | None = field(default=None, repr=False)
    #: The recommended template itself on the same days. It was fitted to them too, so this flatters it.
    recommended: Template | None = field(default=None, repr=False)
