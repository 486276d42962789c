"""One session on the user's desk, and the settings for each change to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from toolkit import Comparison, Evaluation, Replan, Session, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.entries import Entries
from toolkit.report.formats import Clock

#: The slider's positions multiply the price of waiting by these.
BALANCES = (10.0, 2.5, 1.0, 1 / 2.5, 1 / 10)
RECOMMENDED = BALANCES.index(1.0)
#: Somebody is watching, so a search after an edit gets little effort, and few days.
EFFORT, SEARCH_DAYS = 1.0, 2048


@dataclass(frozen=True)
class Late:
    settings: JsonObject
    study: Study
    plan: Replan


@dataclass(eq=False)
class Desk:
    #: The day's settings, the template that was recommended for it, and the settings that give that.
    day: JsonObject
    recommended: Evaluation
    original: JsonObject
    #: The path of the page that it came from.
    home: str
    #: The template as it stands, if it was changed, and the settings that give it.
    edited: tuple[Evaluation, JsonObject] | None = None
    balance: int = RECOMMENDED
    #: The places of the appointments that must stay where they are.
    pins: frozenset[int] = frozenset()
    entries: Entries = field(default_factory=Entries)
    late_entries: Entries = field(default_factory=Entries)
    late: Late | None = None

    @property
    def result(self) -> Evaluation:
        return self.edited[0] if self.edited else self.recommended

    @property
    def settings(self) -> JsonObject:
        return self.edited[1] if self.edited else self.original

    @property
    def clock(self) -> Clock:
        return Clock.at(self.day.get("opens"))

    @property
    def step(self) -> float:
        return self.recommended.problem.grid or 1.0

    @property
    def shown(self) -> list[str]:
        """Each time, with a star if it is pinned. A page sends it back, to tell what its user has changed."""
        return [
            self.clock(start) + ("*" if at in self.pins else "")
            for at, start in enumerate(self.result.schedule.starts)
        ]

    def reset(self) -> None:
        self.edited, self.balance, self.pins, self.late = None, RECOMMENDED, frozenset(), None

    def keep(self, found: Evaluation, settings: JsonObject, balance: int, pins: frozenset[int]) -> None:
        """It stays beside the same baseline."""
        before = self.recommended
        comparison = Comparison(
            equal=before.comparison.equal if before.comparison else None, within_overtime=True
        )
        session = before.session or Session(None, None, self.day.get("opens"), 0)
        beside = replace(
            found, today=before.today, comparison=comparison, session=session, cost_of_rules=None
        )
        self.edited = replace(beside, label=before.label, row=before.row), settings
        self.balance, self.pins, self.late = balance, pins, None

    def to_optimise(self, patients: int, balance: int, pins: frozenset[int]) -> JsonObject:
        """The order of the types stays, unless the number changes."""
        schedule = self.result.schedule
        sequence = schedule.sequence if patients == len(schedule.starts) else None
        windows = {place + 1: schedule.starts[place] for place in sorted(pins)} or None
        prices = self.recommended.unit_costs
        cost = {"waiting": BALANCES[balance] * prices["waiting"], "idle": 0, "overtime": prices["overtime"]}
        day = day_booking(self.day, self.recommended, patients, sequence, windows=windows, grid=self.step)
        if windows and self.recommended.session:
            day["problem"] |= _room_for(list(windows.values()), day["problem"])
        quick = {} if "strategy" in self.day else {"strategy": {"effort": EFFORT}}
        return {"replications": SEARCH_DAYS, **quick, **day, "task": "optimize", "cost": cost}

    def to_score(self, starts: Sequence[float], sequence: Sequence[str] | None) -> JsonObject:
        return scoring(self.day, self.recommended, starts, sequence)


def _room_for(pinned: list[float], problem: JsonObject) -> JsonObject:
    """A log's session has rules that the user never chose and cannot change, so they give way to a pin."""
    needed = {"last_start": max(pinned), "max_together": max(map([0, *pinned].count, pinned))}
    return {rule: max(problem[rule], need) for rule, need in needed.items() if problem.get(rule) is not None}


def scoring(
    day: JsonObject, like: Evaluation, starts: Sequence[float], sequence: Sequence[str] | None
) -> JsonObject:
    prices = {name: like.unit_costs[name] for name in ("waiting", "idle", "overtime")}
    booked = day_booking(day, like, len(starts), sequence, grid=like.problem.grid)
    unused = ("strategy", "replications")
    kept = {key: value for key, value in booked.items() if key not in unused}
    return kept | {"task": "evaluate", "cost": prices, "schedule": {"starts": starts}}


def day_booking(
    day: JsonObject, like: Evaluation, patients: int, sequence: Sequence[str] | None, **more: object
) -> JsonObject:
    """The day's settings for that many patients, in the mix of `like`."""
    booked = replace(like.problem, sequence=None).booking(patients)
    problem = day["problem"] | {
        "blocks": patients,
        "sequence": sequence,
        "last_start": booked.last_start,
        **more,
    }
    if booked.types:
        problem["types"] = [
            kind | {"count": own.count} for kind, own in zip(problem["types"], booked.types, strict=True)
        ]
    if not problem.get("grid", 1):
        problem["max_together"] = None
    return day | {"problem": problem}
