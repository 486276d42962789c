"""The day to be scheduled."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice, pairwise
from typing import Any

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Floats, Integers
from toolkit._util.errors import InputError, SettingError
from toolkit._util.keywords import with_checked_keywords
from toolkit.model.declaration import Trait, run_checks, setting
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.patient_types import PatientType, checked_types, interleaved
from toolkit.model.rules.windows import Window, checked_windows

MAX_PATIENTS = 100_000
MAX_DOCTORS = 1_000
MAX_NUMBERS_TRIED = 200

#: The features that take a day out of booked order. A backend's `dispatch` stands for these and no others.
DISPATCH_FEATURES = frozenset({"doctors", "lateness", "walk_ins", "breaks"})
#: These only change the days that are drawn, so a backend that simulates those needs to know nothing of them.
DRAWN_FEATURES = frozenset({"pace"})
#: The settings that are booking rules, beside those of the types.
RULES = ("min_gap", "max_gap", "max_together", "last_start", "windows")


#: Where those keywords belong that users expect a problem to take.
HOMES = {
    "patients": "Give blocks and per_block.",
    **dict.fromkeys(("distribution", "cost"), "Give it to the function, such as toolkit.solve."),
}


class Unstated(int):
    """A size that nobody gave. It gives way to the types' counts, and to a task that supplies a size.

    It stays in the field, so that `dataclasses.replace` hands it on.
    """


def _end(key: str, given: object) -> float:
    if isinstance(given, str) and ":" in given:
        raise SettingError(
            key, given, "a Problem takes minutes from the opening, such as 240 for four hours."
        )
    return check.positive(key, given)


def _grid(key: str, given: object) -> float:
    return 0.0 if check.number(key, given) == 0 else check.positive(key, given)


def _book_between(key: str, given: object) -> tuple[int, ...]:
    entries = check.items(key, given, "[16,24]")
    limits = tuple(check.whole(f"an entry of {key}", limit, 1, MAX_PATIENTS) for limit in entries)
    if len(limits) != 2 or limits[0] > limits[1]:
        raise SettingError(key, given, "it must be the fewest and the most patients, such as [16,24].")
    if limits[1] - limits[0] >= MAX_NUMBERS_TRIED:
        raise SettingError(key, given, f"the limit is {MAX_NUMBERS_TRIED} numbers. Narrow the range.")
    return limits


def _pace(key: str, given: object) -> tuple[float, ...]:
    return tuple(
        check.number(f"a factor of {key}", each, 0.01, 100) for each in check.items(key, given, "[1.1,0.85]")
    )


@with_checked_keywords(HOMES)
@dataclass(frozen=True)
class Problem:
    """A clinic's day. Times are minutes from the opening, and the defaults are the day of Chew (2011).

    The fields are the settings `problem.*`, which `python -m toolkit --help` explains. A value that cannot be
    used raises `InputError`.
    """

    blocks: int = setting(
        Unstated(8),
        "How many appointment times the day has.",
        Trait.COMPARABLE,
        check=partial(check.whole, low=1, high=MAX_PATIENTS),
    )
    per_block: int | Sequence[int] | Integers = setting(
        Unstated(2), "Patients booked for each time, or a list with a number for each.", Trait.COMPARABLE
    )
    end: float | None = setting(
        None, "A fixed end of the day. Without one, the search chooses it.", Trait.CLOCK, check=_end
    )
    grid: float = setting(1.0, "Times are multiples of this many minutes. 0 allows any.", check=_grid)
    idle_until: str = setting(
        "day_end",
        "Idle time counts up to `day_end`, or only up to the `last_patient`.",
        check=partial(check.choice, choices=["day_end", "last_patient"]),
    )
    no_show: float = setting(0.0, "The probability that a patient stays away.", check=check.probability)
    doctors: int = setting(
        1, "Doctors who share the waiting room.", check=partial(check.whole, low=1, high=MAX_DOCTORS)
    )
    walk_ins_per_hour: float | Sequence[float] = setting(
        0.0, "How many come without an appointment, or a list with a rate for each hour."
    )
    breaks: Sequence[Sequence[float]] = setting(
        (), "Times when no consultation starts, such as `[[120,135]]`.", Trait.CLOCK
    )
    lateness: DistributionLike | None = setting(
        None,
        "Arrival minus appointment, such as `{name:normal,mean:-12,sd:24}`.",
        plugin="distribution",
    )
    see_early: bool = setting(True, "Whether a patient who is early may be seen early.", check=check.flag)
    types: Sequence[PatientType] | None = setting(
        None,
        "Kinds of patient, such as `[{name:new,count:6,service:{name:gamma,mean:15},no_show:0.2},...]`. "
        "Without `blocks` they come one a block, unless they fill the default day's 8 blocks of 2.",
        check=checked_types,
    )
    sequence: Sequence[str] | None = setting(
        None,
        "The types' names in booked order. Without it, the search chooses.",
        Trait.COMPARABLE | Trait.VERBATIM,
    )
    book_between: Sequence[int] | None = setting(
        None, "Also choose how many to book, one a block, such as `[16,24]`.", check=_book_between
    )

    min_gap: float | None = setting(
        None, "A booking rule: the least minutes from one block to the next.", check=check.number
    )
    max_gap: float | None = setting(
        None, "The most minutes from one block to the next, breaks aside.", check=check.number
    )
    max_together: int | None = setting(
        None, "The most patients booked for one time.", check=partial(check.whole, low=1)
    )
    last_start: float | None = setting(
        None, "The latest time for an appointment.", Trait.CLOCK, check=check.number
    )
    windows: Mapping[int, Window] | None = setting(
        None,
        "When single blocks may start. `{3:45,7:[90,120]}` has block 3 at 45, and block 7 from 90 to 120.",
        Trait.CLOCK,
        check=checked_windows,
    )
    pace: Sequence[float] | None = setting(
        None,
        "Factors on the service time: the first and the last patient's, such as `[1.1,0.85]`, or each one's.",
        check=_pace,
    )
    walk_ins_first: bool = setting(False, "Whether walk-ins are emergencies, who go first.", check=check.flag)

    def __post_init__(self) -> None:
        size_is_open = self.size_is_open
        run_checks(self, "problem.")
        # These checks depend on other settings.
        self._keep("per_block", self._checked_per_block())
        self._keep("walk_ins_per_hour", self._checked_walk_ins())
        self._keep("breaks", self._checked_breaks())
        self._keep("sequence", self._checked_sequence())
        counted = sum(kind.count for kind in self.types or ())
        if (
            size_is_open
            and self.book_between is None
            and (counted not in (0, self.patients) or self._has_type_gaps)
        ):
            self._keep("blocks", counted)
            self._keep("per_block", 1)
        if size_is_open:
            self._keep("blocks", Unstated(self.blocks))
            self._keep("per_block", Unstated(self.block_sizes[0]))
        self._check_size()
        self._check_rules()

    @property
    def size_is_open(self) -> bool:
        """Whether it was made without `blocks` and `per_block`, so that a task may supply them."""
        return isinstance(self.blocks, Unstated) and isinstance(self.per_block, Unstated)

    @property
    def features(self) -> frozenset[str]:
        """Those that it has of "doctors", "lateness", "walk_ins", "breaks", "walk_ins_first" and "pace"."""
        present = {
            "doctors": self.doctors > 1,
            "lateness": self.lateness is not None
            or any(kind.lateness is not None for kind in self.types or ()),
            "walk_ins": self.expected_walk_ins > 0,
            "breaks": bool(self.breaks),
            "walk_ins_first": self.walk_ins_first and self.expected_walk_ins > 0,
            "pace": self.pace is not None,
        }
        return frozenset(name for name, is_present in present.items() if is_present)

    @property
    def block_sizes(self) -> tuple[int, ...]:
        """How many patients each block books."""
        return (
            (int(self.per_block),) * self.blocks if isinstance(self.per_block, int) else tuple(self.per_block)
        )

    @property
    def patients(self) -> int:
        """How many are booked in all."""
        return self.per_block * self.blocks if isinstance(self.per_block, int) else sum(self.per_block)

    @property
    def numbers(self) -> range:
        """The numbers of patients that may be booked."""
        low, high = self.book_between or (self.patients, self.patients)
        return range(low, high + 1)

    @property
    def expected_walk_ins(self) -> float:
        """The mean number of walk-ins in a day."""
        rates = self.walk_ins_per_hour
        if not isinstance(rates, Sequence):
            return rates * (self.end or 0) / 60
        return sum(rate * min(1, (self.end or 0) / 60 - hour) for hour, rate in enumerate(rates))

    @property
    def open_minutes(self) -> float:
        """The day's minutes outside its breaks. Infinite if the end is open."""
        end = self.end or math.inf
        return end - sum(min(stop, end) - start for start, stop in self.breaks)

    @property
    def in_booked_order(self) -> bool:
        """Whether one doctor simply sees the patients in turn, so that the day needs no dispatch."""
        return not self.features & DISPATCH_FEATURES

    @property
    def order_is_free(self) -> bool:
        """Whether there are several types, and no sequence that fixes their order."""
        return len(self.types or ()) > 1 and self.sequence is None

    @property
    def has_rules(self) -> bool:
        """Whether it has any booking rule."""
        stated = (self.max_gap, self.max_together, self.last_start)
        of_types = any(kind.min_gap or kind.max_in_a_row for kind in self.types or ())
        return bool(self.min_gap or self.windows) or of_types or any(rule is not None for rule in stated)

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
        whole = patients if patients in self.numbers else self.numbers[-1]
        factors = np.array(self.pace)
        return (np.linspace(factors[0], factors[1], whole) if len(factors) == 2 else factors)[:patients]

    def without_rules(self) -> "Problem":
        """The same day with no booking rules."""
        types = self.types and [replace(kind, min_gap=None, max_in_a_row=None) for kind in self.types]
        unset: dict[str, Any] = dict.fromkeys(RULES)
        return replace(self, types=types, **unset)

    def windows_by_patient(self, patients: int) -> dict[int, Window] | None:
        """The windows, for that many patients who each have a block."""
        sizes = self.block_sizes if self.book_between is None else (1,) * patients
        blocks = np.repeat(np.arange(1, len(sizes) + 1), sizes)[:patients].tolist() if self.windows else []
        windows = self.windows or {}
        return {place: windows[block] for place, block in enumerate(blocks, 1) if block in windows} or None

    def booking(self, patients: int) -> "Problem":
        """This day with that many patients, one a block. Types keep their mix, and a sequence repeats."""
        types, sequence = self.types, self.sequence
        if types is not None:
            if sequence is not None:
                sequence = tuple(islice(cycle(sequence), patients))
            mixed = [types[kind].name for kind in interleaved([kind.count for kind in types], patients)]
            counts = Counter(sequence or mixed)
            types = [replace(kind, count=counts[kind.name]) for kind in types]
        pace = self.pace if self.pace is None or len(self.pace) in (2, patients) else None
        changes: dict[str, Any] = {
            "types": types,
            "sequence": sequence,
            "windows": self.windows_by_patient(patients),
            "pace": pace,
        }
        return replace(self, blocks=patients, per_block=1, book_between=None, **changes)

    @property
    def _has_type_gaps(self) -> bool:
        return any(kind.min_gap for kind in self.types or ())

    def _keep(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _checked_per_block(self) -> int | tuple[int, ...]:
        key = "problem.per_block"
        if not isinstance(self.per_block, list | tuple | np.ndarray):
            return check.whole(key, self.per_block, 1, MAX_PATIENTS)
        sizes = tuple(check.whole(f"an entry of {key}", size, 1, MAX_PATIENTS) for size in self.per_block)
        if len(sizes) != self.blocks:
            cure = f"Give one number for each block, or set problem.blocks={len(sizes)}."
            raise SettingError(key, sizes, f"problem.blocks is {self.blocks}. {cure}")
        return sizes

    def _checked_walk_ins(self) -> float | tuple[float, ...]:
        key, given = "problem.walk_ins_per_hour", self.walk_ins_per_hour
        hourly = isinstance(given, list | tuple | np.ndarray)
        rates = tuple(
            check.number(key, rate) for rate in (check.items(key, given, "") if hourly else [given])
        )
        if self.end is None and (hourly or any(rates)):
            raise SettingError(key, given, "walk-ins need a day with a fixed end. Set problem.end.")
        if hourly and len(rates) != (hours := math.ceil((self.end or 0) / 60)):
            rates_text = "1 rate" if hours == 1 else f"{hours} rates"
            rule = f"a day of {self.end:g} minutes needs {rates_text}, one for each hour, or a single number."
            raise SettingError(key, given, rule)
        return rates if hourly else rates[0]

    def _checked_breaks(self) -> tuple[tuple[float, float], ...]:
        key, example, breaks = "problem.breaks", "[[120,135]]", []
        for pause in check.items(key, self.breaks, example):
            if not isinstance(pause, list | tuple | np.ndarray) or len(pause) != 2:
                raise SettingError(key, self.breaks, f"each break is a pair [from,to], as in {example}.")
            start, stop = (check.number(f"a time in {key}", time) for time in pause)
            if not 0 < start < stop:
                rule = "a break starts after 0, when the first block starts, and ends after it starts."
                raise SettingError(key, self.breaks, rule)
            if self.end is not None and start >= self.end:
                raise SettingError(key, self.breaks, f"a break must start before problem.end ({self.end:g}).")
            breaks.append((start, stop))
        breaks.sort()
        if any(later[0] < earlier[1] for earlier, later in pairwise(breaks)):
            raise SettingError(key, self.breaks, "these breaks overlap. Join them into one.")
        return tuple(breaks)

    def _checked_sequence(self) -> tuple[str, ...] | None:
        key = "problem.sequence"
        if self.sequence is None:
            return None
        sequence = tuple(map(str, check.items(key, self.sequence, "[new,return,return]")))
        if self.types is None:
            raise SettingError(key, sequence, "there are no types to put in order. Set problem.types.")
        wanted, found = Counter({kind.name: kind.count for kind in self.types}), Counter(sequence)
        if +wanted != found:
            rule = f"problem.types counts {dict(wanted)} and the sequence has {dict(found)}. Make them agree."
            raise SettingError(key, sequence, rule)
        return sequence

    def _check_rules(self) -> None:
        blocks = self.blocks if self.book_between is None else self.numbers[-1]
        if self.max_together is not None and not self.grid:
            rule = (
                "with problem.grid=0, two times can be as near as you like. Set a grid, or problem.min_gap."
            )
            raise SettingError("problem.max_together", self.max_together, rule)
        if self.windows and max(self.windows) > blocks:
            rule = f"the day has only {blocks} blocks, which count from 1."
            raise SettingError("a block of problem.windows", max(self.windows), rule)
        if (
            self._has_type_gaps
            and self.book_between is None
            and max(self.block_sizes[self.unruled_blocks :], default=1) > 1
        ):
            raise InputError(
                "A type's min_gap needs one patient a block. "
                f"Set problem.blocks={self.patients} problem.per_block=1."
            )
        if (
            self.pace is not None
            and len(self.pace) != 2
            and (self.book_between or len(self.pace) != self.patients)
        ):
            each = "" if self.book_between else f", or one for each of the {self.patients} patients"
            raise SettingError(
                "problem.pace", self.pace, f"it needs two factors, the first and the last{each}."
            )

    def _check_size(self) -> None:
        people = self.numbers[-1] + self.expected_walk_ins
        if people > MAX_PATIENTS:
            raise InputError(
                f"The day has {people:,.0f} patients, but the limit is {MAX_PATIENTS:,}. "
                "Lower problem.blocks, problem.per_block or problem.walk_ins_per_hour."
            )
        if self.types is not None and self.book_between is None:
            counted = sum(kind.count for kind in self.types)
            if counted != self.patients:
                raise InputError(
                    f"problem.types counts {counted} patients, but the blocks book {self.patients}. "
                    f"Change the counts, or set problem.blocks={counted} problem.per_block=1."
                )


def with_number(problem: Problem, patients: int) -> Problem:
    """The day for that many patients if their number is still to be chosen, and else the day itself."""
    return problem if problem.book_between is None else problem.booking(patients)
