"""The day to be scheduled."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle, islice, pairwise
from typing import Any

import numpy as np

from toolkit.model import check
from toolkit.model.errors import InputError, SettingError
from toolkit.model.patient_types import PatientType, checked_types, interleaved

MAX_PATIENTS = 100_000
MAX_DOCTORS = 1_000
MAX_NUMBERS_TRIED = 200


@dataclass(frozen=True)
class Problem:
    """A clinic's day. Times are minutes from the opening, and the defaults are the day of Chew (2011)."""

    blocks: int = 8
    per_block: int | Sequence[int] = 2
    end: float | None = None
    grid: float = 1.0
    idle_until: str = "day_end"
    no_show: float = 0.0
    doctors: int = 1
    walk_ins_per_hour: float | Sequence[float] = 0.0
    breaks: Sequence[Sequence[float]] = ()
    lateness: Any = None
    see_early: bool = True
    types: Sequence[PatientType] | None = None
    sequence: Sequence[str] | None = None
    book_between: Sequence[int] | None = None

    def __post_init__(self) -> None:
        self._keep("blocks", check.whole("problem.blocks", self.blocks, 1, MAX_PATIENTS))
        self._keep("per_block", self._checked_per_block())
        self._keep("end", None if self.end is None else check.positive("problem.end", self.end))
        self._keep(
            "grid", check.number("problem.grid", self.grid) and check.positive("problem.grid", self.grid)
        )
        check.choice("problem.idle_until", self.idle_until, ["day_end", "last_patient"])
        self._keep("no_show", check.probability("problem.no_show", self.no_show))
        self._keep("doctors", check.whole("problem.doctors", self.doctors, 1, MAX_DOCTORS))
        self._keep("walk_ins_per_hour", self._checked_walk_ins())
        self._keep("breaks", self._checked_breaks())
        self._keep("see_early", check.flag("problem.see_early", self.see_early))
        self._keep("book_between", self._checked_book_between())
        self._keep("types", None if self.types is None else checked_types(self.types))
        self._keep("sequence", self._checked_sequence())
        self._check_size()

    @property
    def block_sizes(self) -> tuple[int, ...]:
        return (self.per_block,) * self.blocks if isinstance(self.per_block, int) else tuple(self.per_block)

    @property
    def patients(self) -> int:
        return self.per_block * self.blocks if isinstance(self.per_block, int) else sum(self.per_block)

    @property
    def numbers(self) -> range:
        """The numbers of patients that may be booked."""
        low, high = self.book_between or (self.patients, self.patients)
        return range(low, high + 1)

    @property
    def expected_walk_ins(self) -> float:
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
        return self.doctors == 1 and self.lateness is None and not self.breaks and not self.expected_walk_ins

    @property
    def order_is_free(self) -> bool:
        """Whether there are several types, and no sequence that fixes their order."""
        return len(self.types or ()) > 1 and self.sequence is None

    def booking(self, patients: int) -> "Problem":
        """This day with that many patients, one a block. Types keep their mix, and a sequence repeats."""
        types, sequence = self.types, self.sequence
        if types is not None:
            if sequence is not None:
                sequence = tuple(islice(cycle(sequence), patients))
            mixed = [types[kind].name for kind in interleaved([kind.count for kind in types], patients)]
            counts = Counter(sequence or mixed)
            types = [replace(kind, count=counts[kind.name]) for kind in types]
        return replace(self, blocks=patients, per_block=1, book_between=None, types=types, sequence=sequence)

    def _keep(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _checked_per_block(self) -> int | tuple[int, ...]:
        setting = "problem.per_block"
        if not isinstance(self.per_block, list | tuple | np.ndarray):
            return check.whole(setting, self.per_block, 1, MAX_PATIENTS)
        sizes = tuple(check.whole(f"an entry of {setting}", size, 1, MAX_PATIENTS) for size in self.per_block)
        if len(sizes) != self.blocks:
            cure = f"Give one number for each block, or set problem.blocks={len(sizes)}."
            raise SettingError(setting, sizes, f"problem.blocks is {self.blocks}. {cure}")
        return sizes

    def _checked_walk_ins(self) -> float | tuple[float, ...]:
        setting, given = "problem.walk_ins_per_hour", self.walk_ins_per_hour
        hourly = isinstance(given, list | tuple | np.ndarray)
        rates = tuple(
            check.number(setting, rate) for rate in (check.items(setting, given, "") if hourly else [given])
        )
        if self.end is None and (hourly or any(rates)):
            raise SettingError(setting, given, "walk-ins need a day with a fixed end. Set problem.end.")
        if hourly and len(rates) != (hours := math.ceil((self.end or 0) / 60)):
            rule = (
                f"a day of {self.end:g} minutes needs {hours} rates, one for each hour, or a single number."
            )
            raise SettingError(setting, given, rule)
        return rates if hourly else rates[0]

    def _checked_breaks(self) -> tuple[tuple[float, float], ...]:
        setting, example, breaks = "problem.breaks", "[[120,135]]", []
        for pause in check.items(setting, self.breaks, example):
            if not isinstance(pause, list | tuple | np.ndarray) or len(pause) != 2:
                raise SettingError(setting, self.breaks, f"each break is a pair [from,to], as in {example}.")
            start, stop = (check.number(f"a time in {setting}", time) for time in pause)
            if not 0 < start < stop:
                rule = "a break starts after 0, when the first block starts, and ends after it starts."
                raise SettingError(setting, self.breaks, rule)
            if self.end is not None and start >= self.end:
                raise SettingError(
                    setting, self.breaks, f"a break must start before problem.end ({self.end:g})."
                )
            breaks.append((start, stop))
        breaks.sort()
        if any(later[0] < earlier[1] for earlier, later in pairwise(breaks)):
            raise SettingError(setting, self.breaks, "these breaks overlap. Join them into one.")
        return tuple(breaks)

    def _checked_book_between(self) -> tuple[int, ...] | None:
        setting = "problem.book_between"
        if self.book_between is None:
            return None
        given = check.items(setting, self.book_between, "[16,24]")
        limits = tuple(check.whole(f"an entry of {setting}", limit, 1, MAX_PATIENTS) for limit in given)
        if len(limits) != 2 or limits[0] > limits[1]:
            raise SettingError(
                setting, given, "it must be the fewest and the most patients, such as [16,24]."
            )
        if limits[1] - limits[0] >= MAX_NUMBERS_TRIED:
            raise SettingError(setting, given, f"the limit is {MAX_NUMBERS_TRIED} numbers. Narrow the range.")
        return limits

    def _checked_sequence(self) -> tuple[str, ...] | None:
        setting = "problem.sequence"
        if self.sequence is None:
            return None
        sequence = tuple(map(str, check.items(setting, self.sequence, "[new,return,return]")))
        if self.types is None:
            raise SettingError(setting, sequence, "there are no types to put in order. Set problem.types.")
        wanted, found = Counter({kind.name: kind.count for kind in self.types}), Counter(sequence)
        if +wanted != found:
            rule = f"problem.types counts {dict(wanted)} and the sequence has {dict(found)}. Make them agree."
            raise SettingError(setting, sequence, rule)
        return sequence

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
