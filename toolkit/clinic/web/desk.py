"""One session on the user's desk, and the settings for each change to it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from toolkit import Evaluation, Replan, Session, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.results.adopting import OWN, adopted, in_place_of, offered
from toolkit.clinic.web.forms.entries import Entries
from toolkit.report.formats import Clock

#: The slider's positions multiply the price of waiting by these.
BALANCES = (10.0, 2.5, 1.0, 1 / 2.5, 1 / 10)
RECOMMENDED_BALANCE = BALANCES.index(1.0)
#: Somebody is watching, so a search after an edit gets little effort, and few days.
EFFORT = 1.0
SEARCH_DAYS = 2048
PIN_MARK = "*"


@dataclass(frozen=True)
class Late:
    """The rest of a late day, planned again, and the settings that give it."""

    settings: JsonObject
    study: Study
    replan: Replan


@dataclass(frozen=True)
class Version:
    """A scored template, and the settings that give it."""

    result: Evaluation
    settings: JsonObject


@dataclass(eq=False)
class Desk:
    """A session that the user can change."""

    #: The settings of the day, with no task and no schedule.
    day: JsonObject
    #: The template that was recommended for it.
    original: Version
    #: The path of the page that it came from.
    home: str
    #: The template as it stands, if it was changed.
    edited: Version | None = None
    balance: int = RECOMMENDED_BALANCE
    #: The places of the appointments that must stay where they are.
    pins: frozenset[int] = frozenset()
    entries: Entries = field(default_factory=Entries)
    late_entries: Entries = field(default_factory=Entries)
    late: Late | None = None

    @property
    def recommended(self) -> Evaluation:
        return self.original.result

    @property
    def current(self) -> Version:
        if self.edited is None:
            return self.original
        return self.edited

    @property
    def result(self) -> Evaluation:
        return self.current.result

    @property
    def clock(self) -> Clock:
        return Clock.at(self.day.get("opens"))

    @property
    def step(self) -> float:
        """The minutes between the times that the user may choose."""
        if not self.recommended.problem.grid:
            return 1.0
        return self.recommended.problem.grid

    @property
    def shown(self) -> list[str]:
        """Each time, with a mark if it is pinned. A page sends it back, to tell what its user has changed."""
        times = [self.clock(start) for start in self.result.schedule.starts]
        for place in self.pins:
            times[place] += PIN_MARK
        return times

    def reset(self) -> None:
        self.edited = None
        self.balance = RECOMMENDED_BALANCE
        self.pins = frozenset()
        self.late = None

    def keep(self, found: Evaluation, settings: JsonObject, balance: int, pins: frozenset[int]) -> None:
        """Make this the template as it stands. It stays beside the same baseline."""
        result = in_place_of(self.recommended, found)
        if result.session is None:
            session = Session(doctor=None, weekday=None, opens=self.day.get("opens"), days=0)
            result = replace(result, session=session)
        self.edited = Version(result, settings)
        self.balance = balance
        self.pins = pins
        self.late = None

    def adopt(self, name: str) -> None:
        """Take the template "by_type" or "simple". If the session has no such one, nothing changes."""
        if offered(self.recommended, name) is None:
            return
        result = adopted(self.recommended, name)
        self.reset()
        self.entries = Entries()
        self.edited = Version(result, self.to_score(result.schedule.starts, result.schedule.sequence))

    def change(self) -> JsonObject:
        """For a session that was changed: its entry in the week's setting `sessions`."""
        result = self.result
        assert result.comparison is not None
        if result.comparison.adopted != OWN:
            return {"label": result.label, "adopt": result.comparison.adopted}
        entry: JsonObject = {"label": result.label, "starts": result.schedule.starts}
        if result.schedule.sequence:
            entry["sequence"] = result.schedule.sequence
        return entry

    def to_optimise(self, patients: int, balance: int, pins: frozenset[int]) -> JsonObject:
        """The settings of a search around the pins. The types keep their order at the same number."""
        schedule = self.result.schedule
        sequence = schedule.sequence if patients == len(schedule.starts) else None
        windows = None
        if pins:
            windows = {place + 1: schedule.starts[place] for place in sorted(pins)}
        day = _day_booking(self.day, self.recommended, patients, sequence, windows=windows, grid=self.step)
        if windows and self.recommended.session:
            day["problem"] |= _room_for(list(windows.values()), day["problem"])

        prices = self.recommended.unit_costs
        cost = {"waiting": BALANCES[balance] * prices["waiting"], "idle": 0, "overtime": prices["overtime"]}
        quick: JsonObject = {"replications": SEARCH_DAYS}
        if "strategy" not in self.day:
            quick["strategy"] = {"effort": EFFORT}
        return quick | day | {"task": "optimize", "cost": cost}

    def to_score(self, starts: Sequence[float], sequence: Sequence[str] | None) -> JsonObject:
        return scoring_settings(self.day, self.recommended, starts, sequence)


def scoring_settings(
    day: JsonObject, like: Evaluation, starts: Sequence[float], sequence: Sequence[str] | None
) -> JsonObject:
    """The settings that score these times on the day, at the prices of `like`."""
    settings = _day_booking(day, like, len(starts), sequence, grid=like.problem.grid)
    for unused in ("strategy", "replications"):
        settings.pop(unused, None)
    prices = {name: like.unit_costs[name] for name in ("waiting", "idle", "overtime")}
    return settings | {"task": "evaluate", "cost": prices, "schedule": {"starts": starts}}


def _room_for(pinned: list[float], problem: JsonObject) -> JsonObject:
    """A log's session has rules that the user never chose and cannot change, so they give way to a pin."""
    together = Counter([0, *pinned])  # The first patient is always at the opening.
    needed = {"last_start": max(pinned), "max_together": max(together.values())}
    return {rule: max(problem[rule], need) for rule, need in needed.items() if problem.get(rule) is not None}


def _day_booking(
    day: JsonObject, like: Evaluation, patients: int, sequence: Sequence[str] | None, **more: object
) -> JsonObject:
    """The day's settings for that many patients, in the mix of `like`. `more` are settings of the problem."""
    booked = replace(like.problem, sequence=None).booking(patients)
    problem = (
        day["problem"] | {"blocks": patients, "sequence": sequence, "last_start": booked.last_start} | more
    )
    if booked.types:
        problem["types"] = [
            stated | {"count": patient_type.count}
            for stated, patient_type in zip(problem["types"], booked.types, strict=True)
        ]
    if not problem.get("grid", 1):
        problem["max_together"] = None
    return day | {"problem": problem}
