"""The day to be scheduled.

To add a feature of the day, add one field at the end of `Problem`. `features.py` says what it declares.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Floats, Integers
from toolkit._util.keywords import with_checked_keywords
from toolkit.model import problem_checks
from toolkit.model.declaration import Trait, run_checks
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.features import (
    Basic,
    BookingRule,
    Draws,
    Feature,
    day_fields,
    day_setting,
    features_of,
    no_rules,
    states_a_rule,
)
from toolkit.model.patient_types import PatientType, checked_types, interleaved
from toolkit.model.problem_checks import MAX_DOCTORS, MAX_PATIENTS
from toolkit.model.rules.windows import Window, checked_windows
from toolkit.model.stages import MAX_ROOMS, Stage, checked_stages
from toolkit.model.turnover import WithTurnover

#: Where those keywords belong that users expect a problem to take.
HOMES = {
    "patients": "Give blocks and per_block.",
    "distribution": "Give it to the function, such as toolkit.solve.",
    "cost": "Give it to the function, such as toolkit.solve.",
}


class Unstated(int):
    """A size that nobody gave. It gives way to the types' counts, and to a task that supplies a size.

    It stays in the field, so that `dataclasses.replace` hands it on.
    """


def _has_walk_ins(problem: "Problem") -> bool:
    return problem.expected_walk_ins > 0


def _has_emergencies(problem: "Problem") -> bool:
    return problem.walk_ins_first and _has_walk_ins(problem)


def _has_few_rooms(problem: "Problem") -> bool:
    """Without stages, only those who are with a doctor have a room."""
    return problem.rooms is not None and (problem.stages is not None or problem.rooms < problem.doctors)


def _has_unequal_doctors(problem: "Problem") -> bool:
    return any(factor != 1 for factor in problem.doctor_pace or ())


def _has_a_late_doctor(problem: "Problem") -> bool:
    minutes = problem.doctor_lateness
    if isinstance(minutes, int | float):
        return minutes > 0
    return minutes is not None


@with_checked_keywords(HOMES)
@dataclass(frozen=True)
class Problem:
    """A clinic's day. Times are minutes from the opening, and the defaults are the day of Chew (2011).

    The fields are the settings `problem.*`, which `python -m toolkit --help` explains. A value that cannot be
    used raises `InputError`.
    """

    blocks: int = day_setting(
        Unstated(8),
        "How many appointment times the day has.",
        Trait.COMPARABLE,
        role=Basic.BOOKING,
        check=partial(check.whole, low=1, high=MAX_PATIENTS),
    )
    per_block: int | Sequence[int] | Integers = day_setting(
        Unstated(2),
        "Patients booked for each time, or a list with a number for each.",
        Trait.COMPARABLE,
        role=Basic.BOOKING,
        day_check=problem_checks.per_block,
    )
    end: float | None = day_setting(
        None,
        "A fixed end of the day. Without one, the search chooses it.",
        Trait.CLOCK,
        role=Basic.DAY,
        check=problem_checks.end,
    )
    grid: float = day_setting(
        1.0,
        "Times are multiples of this many minutes. 0 allows any.",
        role=Basic.BOOKING,
        check=problem_checks.grid,
    )
    idle_until: str = day_setting(
        "day_end",
        "Idle time counts up to `day_end`, or only up to the `last_patient`.",
        role=Basic.DAY,
        check=partial(check.choice, choices=["day_end", "last_patient"]),
    )
    no_show: float = day_setting(
        0.0, "The probability that a patient stays away.", role=Basic.DAY, check=check.probability
    )
    doctors: int = day_setting(
        1,
        "Doctors who share the waiting room.",
        role=Feature(steady=True),
        check=partial(check.whole, low=1, high=MAX_DOCTORS),
    )
    walk_ins_per_hour: float | Sequence[float] = day_setting(
        0.0,
        "How many come without an appointment, or a list with a rate for each hour.",
        role=Feature("walk_ins", present=_has_walk_ins),
        day_check=problem_checks.walk_ins,
    )
    breaks: Sequence[Sequence[float]] = day_setting(
        (),
        "Times when no consultation starts, such as `[[120,135]]`.",
        Trait.CLOCK,
        role=Feature(),
        day_check=problem_checks.breaks,
    )
    lateness: DistributionLike | None = day_setting(
        None,
        "Arrival minus appointment, such as `{name:normal,mean:-12,sd:24}`.",
        role=Feature(steady=True),
        plugin="distribution",
    )
    see_early: bool = day_setting(
        True, "Whether a patient who is early may be seen early.", role=Basic.DAY, check=check.flag
    )
    types: Sequence[PatientType] | None = day_setting(
        None,
        "Kinds of patient, such as `[{name:new,count:6,service:{name:gamma,mean:15},no_show:0.2},...]`. "
        "Without `blocks` they come one a block, unless they fill the default day's 8 blocks of 2.",
        role=Basic.DAY,
        check=checked_types,
    )
    sequence: Sequence[str] | None = day_setting(
        None,
        "The types' names in booked order. Without it, the search chooses.",
        Trait.COMPARABLE | Trait.VERBATIM,
        role=Basic.BOOKING,
        day_check=problem_checks.sequence,
    )
    book_between: Sequence[int] | None = day_setting(
        None,
        "Also choose how many to book, one a block, such as `[16,24]`.",
        role=Basic.BOOKING,
        check=problem_checks.book_between,
    )
    min_gap: float | None = day_setting(
        None,
        "A booking rule: the least minutes from one block to the next.",
        role=BookingRule(neutral=0),
        check=check.number,
    )
    max_gap: float | None = day_setting(
        None,
        "The most minutes from one block to the next, breaks aside.",
        role=BookingRule(),
        check=check.number,
    )
    max_together: int | None = day_setting(
        None,
        "The most patients booked for one time.",
        role=BookingRule(),
        check=partial(check.whole, low=1),
        day_check=problem_checks.max_together,
    )
    last_start: float | None = day_setting(
        None,
        "The latest time for an appointment. It may lie after `problem.end`.",
        Trait.CLOCK,
        role=BookingRule(),
        check=check.number,
    )
    windows: Mapping[int, Window] | None = day_setting(
        None,
        "When single blocks may start. `{3:45,7:[90,120]}` has block 3 at 45, and block 7 from 90 to 120.",
        Trait.CLOCK,
        role=BookingRule(neutral={}),
        check=checked_windows,
        day_check=problem_checks.windows,
    )
    pace: Sequence[float] | None = day_setting(
        None,
        "Factors on the service time: the first and the last patient's, such as `[1.1,0.85]`, or each one's.",
        # It changes no distribution. Its factors belong to places in the order, and `paces` gives them.
        role=Feature(keeps_booked_order=True, draws=Draws()),
        check=problem_checks.factors,
        day_check=problem_checks.pace,
    )
    walk_ins_first: bool = day_setting(
        False,
        "Whether walk-ins are emergencies, who go first.",
        role=Feature(present=_has_emergencies, steady=True),
        check=check.flag,
    )
    stages: Sequence[Stage] | None = day_setting(
        None,
        "What comes before the doctor, such as `[{name:nurse,staff:1,service:{name:gamma,mean:6,sd:2}}]`.",
        role=Feature(),
        check=checked_stages,
    )
    rooms: int | None = day_setting(
        None,
        "How many patients can be past the waiting room at once.",
        role=Feature(present=_has_few_rooms),
        check=partial(check.whole, low=1, high=MAX_ROOMS),
    )
    doctor_pace: Sequence[float] | None = day_setting(
        None,
        "A factor on the service time for each doctor, such as `[0.8,1.25]`.",
        role=Feature(present=_has_unequal_doctors),
        check=problem_checks.factors,
        day_check=problem_checks.doctor_pace,
    )
    doctor_lateness: float | DistributionLike | None = day_setting(
        None,
        "How late each doctor starts: minutes, or a distribution. One who is early starts at the opening.",
        role=Feature(present=_has_a_late_doctor, keeps_booked_order=True),
        check=problem_checks.doctor_lateness,
        day_check=problem_checks.one_lateness_for_all,
        plugin="distribution",
    )
    turnover: float = day_setting(
        0.0,
        "Minutes of work after each consultation, such as writing notes.",
        role=Feature(keeps_booked_order=True, draws=Draws(service=WithTurnover)),
        check=check.number,
    )

    def __post_init__(self) -> None:
        size_is_open = self.size_is_open
        run_checks(self, "problem.")
        if size_is_open:
            self._size_by_types()
        for field in day_fields(self).by_name.values():
            is_unset = field.declaration.default is None and getattr(self, field.name) is None
            if field.day_check is not None and not is_unset:
                self._keep(field.name, field.day_check(f"problem.{field.name}", self))
        problem_checks.size(self)
        if size_is_open:  # The checks return plain numbers.
            self._keep("blocks", Unstated(self.blocks))
            self._keep("per_block", Unstated(self.block_sizes[0]))

    @property
    def size_is_open(self) -> bool:
        """Whether it was made without `blocks` and `per_block`, so that a task may supply them."""
        return isinstance(self.blocks, Unstated) and isinstance(self.per_block, Unstated)

    @property
    def features(self) -> frozenset[str]:
        """The names of its features, such as "doctors" and "walk_ins", which a backend must support."""
        return frozenset(features_of(self))

    @property
    def block_sizes(self) -> tuple[int, ...]:
        """How many patients each block books."""
        if isinstance(self.per_block, int):
            return (int(self.per_block),) * self.blocks
        return tuple(self.per_block)

    @property
    def patients(self) -> int:
        """How many are booked in all."""
        if isinstance(self.per_block, int):
            return self.per_block * self.blocks
        return sum(self.per_block)

    @property
    def numbers(self) -> range:
        """The numbers of patients that may be booked."""
        if self.book_between is None:
            return range(self.patients, self.patients + 1)
        fewest, most = self.book_between
        return range(fewest, most + 1)

    @property
    def expected_walk_ins(self) -> float:
        """The mean number of walk-ins in a day."""
        if self.end is None:
            return 0.0
        rates = self.walk_ins_per_hour
        if not isinstance(rates, Sequence):
            return rates * self.end / 60
        return sum(rate * min(1, self.end / 60 - hour) for hour, rate in enumerate(rates))

    @property
    def open_minutes(self) -> float:
        """The day's minutes outside its breaks. Infinite if the end is open."""
        if self.end is None:
            return math.inf
        return self.end - sum(min(stop, self.end) - start for start, stop in self.breaks)

    @property
    def in_booked_order(self) -> bool:
        """Whether one doctor simply sees the patients in turn, so that the day needs no dispatch."""
        return not self._features_out_of_order()

    @property
    def in_series(self) -> bool:
        """Whether nobody can overtake: one doctor, one member of staff in each stage, and all are punctual.

        Each start is then a maximum of terms "block start + constant", so that a linear cost is convex.
        """
        if any(stage.staff > 1 for stage in self.stages or ()):
            return False
        return self._features_out_of_order() <= {"stages", "rooms", "doctor_pace"}

    @property
    def books_past_end(self) -> bool:
        """Whether `last_start` lies after the end. It is then no booking rule: it allows later times."""
        return self.end is not None and self.last_start is not None and self.last_start > self.end

    @property
    def doctor_paces(self) -> Floats:
        """Each doctor's factor on the service time."""
        if self.doctor_pace is None:
            return np.ones(self.doctors)
        return np.array(self.doctor_pace)

    @property
    def order_is_free(self) -> bool:
        """Whether there are several types, and no sequence that fixes their order."""
        return len(self.types or ()) > 1 and self.sequence is None

    @property
    def has_rules(self) -> bool:
        """Whether it has any booking rule."""
        return states_a_rule(self) or any(map(states_a_rule, self.types or ()))

    @property
    def unruled_blocks(self) -> int:
        """How many of the first blocks hold people who are there already, so that no rule applies to them."""
        return 0

    @property
    def waiting_walk_ins(self) -> tuple[float, ...]:
        """When those walk-ins came who are there on every day."""
        return ()

    def walk_in_spells(self) -> tuple[Floats, Floats]:
        """The edges of the spells that have one rate, and how many walk-ins are expected before each edge."""
        rates = np.atleast_1d(self.walk_ins_per_hour)
        edges = np.append(60.0 * np.arange(len(rates)), self.end or 0)
        return edges, np.append(0, np.cumsum(rates * np.diff(edges) / 60))

    def paces(self, patients: int) -> Floats:
        """The factor on each service time. Fewer patients than the day may have are its first."""
        if self.pace is None:
            return np.ones(patients)
        if len(self.pace) != 2:
            return np.array(self.pace)[:patients]
        whole_day = patients if patients in self.numbers else self.numbers[-1]
        return np.linspace(self.pace[0], self.pace[1], whole_day)[:patients]

    def paced(self, minutes: Floats | float, paces: Floats) -> Floats:
        """Service times at these paces. They include the turnover, which no pace changes."""
        if not self.turnover:
            return minutes * paces
        return (minutes - self.turnover) * paces + self.turnover

    def without_rules(self) -> "Problem":
        """The same day with no booking rules."""
        changes = no_rules(self)
        if self.types is not None:
            changes["types"] = [replace(each, **no_rules(each)) for each in self.types]
        return replace(self, **changes)

    def windows_by_patient(self, patients: int) -> dict[int, Window] | None:
        """The windows, for that many patients who each have a block."""
        if not self.windows:
            return None
        sizes = self.block_sizes if self.book_between is None else (1,) * patients
        blocks = np.repeat(np.arange(1, len(sizes) + 1), sizes)[:patients].tolist()
        found = {place: self.windows[block] for place, block in enumerate(blocks, 1) if block in self.windows}
        return found or None

    def booking(self, patients: int) -> "Problem":
        """This day with that many patients, one a block. Types keep their mix, and a sequence repeats."""
        sequence = self.sequence
        if sequence is not None:
            sequence = tuple(islice(cycle(sequence), patients))
        types = self.types
        if types is not None:
            mixed = [types[index].name for index in interleaved([each.count for each in types], patients)]
            counts = Counter(sequence or mixed)
            types = [replace(each, count=counts[each.name]) for each in types]
        pace = self.pace
        if pace is not None and len(pace) not in (2, patients):
            pace = None
        return replace(
            self,
            blocks=patients,
            per_block=1,
            book_between=None,
            types=types,
            sequence=sequence,
            windows=self.windows_by_patient(patients),
            pace=pace,
        )

    def _features_out_of_order(self) -> frozenset[str]:
        """Those that are not declared to keep the booked order."""
        names = self.features
        if not names:
            return names
        return names - {name for name, feature in features_of(self).items() if feature.keeps_booked_order}

    def _size_by_types(self) -> None:
        """Give each of the types' patients a block, unless they suit the blocks as those are."""
        if self.types is None or self.book_between is not None:
            return
        counted = sum(each.count for each in self.types)
        if counted != self.patients or any(each.min_gap for each in self.types):
            self._keep("blocks", counted)
            self._keep("per_block", 1)

    def _keep(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)


def with_number(problem: Problem, patients: int) -> Problem:
    """The problem for that many patients if their number is still to be chosen, and else itself."""
    if problem.book_between is None:
        return problem
    return problem.booking(patients)


def at_its_largest(problem: Problem) -> Problem:
    """The problem for the most patients that it may book."""
    return with_number(problem, problem.numbers[-1])
