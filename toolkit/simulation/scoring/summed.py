"""The fresh days under a linear cost, of which a backend returns only sums. Rows in step share its calls."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError
from toolkit._util.in_step import together
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.model.weights import Weights
from toolkit.plugin_api.scenario import DAY_TILE, Scenario
from toolkit.plugin_api.sums import Percentiles, Scoring, Sums
from toolkit.plugin_host.backends.checks import checked_sums
from toolkit.plugin_host.backends.contest import Call, by_the_fastest, note_use
from toolkit.plugin_host.backends.known_formula import knows_formula
from toolkit.plugin_host.plugin import Plugin
from toolkit.simulation.days.size_limits import is_huge
from toolkit.simulation.scoring.batch_sizes import batch_days, few_days, summed_days
from toolkit.simulation.scoring.experience import LONG_WAIT, MARGIN, PERCENTILE_DAYS, pooled_days
from toolkit.simulation.scoring.fresh_days import simulating_backend
from toolkit.simulation.scoring.histograms import tally_plan
from toolkit.simulation.setup import Setup

#: The service times that the host draws for one call.
DRAWN_VALUES = 2**23
#: The schedules in one `Scoring`, unless a single comparison has more.
MOST_SCHEDULES = 256


@dataclass(frozen=True, eq=False)
class SummedDays:
    """Some schedules of one run, with the same order of types, on its fresh days."""

    setup: Setup
    backend: Plugin
    layout: Layout
    #: (schedules, patients)
    appointments: Floats
    #: (schedules,)
    ends: Floats
    #: Whether the first batch has percentiles.
    described: bool

    @classmethod
    def of(cls, setup: Setup, schedules: Sequence[Schedule], described: bool) -> "SummedDays | None":
        """None if the cost, the backend or the schedules do not allow it."""
        # A huge day has few fresh days, and percentiles of its own kind.
        if not setup.pricing.is_its_weights or not schedules or is_huge(setup.problem):
            return None
        layouts = [setup.population.layout_of(schedule) for schedule in schedules]
        if any(layout.kinds != layouts[0].kinds for layout in layouts):
            return None
        backend = _summing_backend(setup, layouts[0])
        if backend is None or _first_batch_is_too_long(setup, backend):
            return None
        appointments = []
        ends = []
        for schedule, layout in zip(schedules, layouts, strict=True):
            lengths = np.array(schedule.lengths, dtype=float)
            appointments.append(Timetable.starts(lengths)[layout.block_of])
            ends.append(lengths.sum())
        return cls(setup, backend, layouts[0], np.array(appointments), np.array(ends), described)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The schedules behind each of `Sums.differences`."""
        return list(combinations(range(len(self.ends)), 2))

    def batches(self) -> Iterator[tuple[int, Sums]]:
        """How many days each batch has, and their sums. The caller may stop at any batch."""
        setup = self.setup
        count = setup.settings.fresh_days
        step = batch_days(setup.problem, "patients")
        if setup.draws_by_counter:
            step = max(PERCENTILE_DAYS, summed_days(setup.problem, self.backend.get("pace")))
        shape = (id(self.backend.instance), len(self.layout.kinds), setup.problem.features, setup.sampling)
        for start in range(0, count, step):
            days = range(start, min(start + step, count))
            sums, backend = together(_sum_all, (self, days), (shape, days, setup.threads), is_last=True)
            note_use(backend, self.backend)
            yield len(days), sums


def _summing_backend(setup: Setup, layout: Layout) -> Plugin | None:
    """A simulating backend that the user names is never passed over for another's sums."""
    scenario = replace(setup.fresh_scenario(layout, "patients"), tallied=setup.draws_by_counter)
    backend = simulating_backend(setup, scenario)
    if setup.backend not in (None, backend) and not setup.backend.get("exact"):
        return None
    return backend if _can_sum(backend, scenario) else None


def _can_sum(backend: Plugin, scenario: Scenario) -> bool:
    if not all(backend.vouches("sum_scores", method) for method in ("load", "tallier")):
        return False
    if scenario.tallied and scenario.counter is None:  # A batch of a counter's days is too large to draw.
        return False
    if not knows_formula(backend, "sum_scores", scenario):
        return False
    return not backend.has("can_sum_scores") or bool(backend.call("can_sum_scores", scenario))


def _first_batch_is_too_long(setup: Setup, backend: Plugin) -> bool:
    """The first batch holds all the days of the percentiles, which a time limit may not allow."""
    if setup.settings.time_limit is None:
        return False
    if not setup.draws_by_counter:
        return few_days(setup.problem) < DAY_TILE
    needed = min(PERCENTILE_DAYS, setup.settings.fresh_days)
    return summed_days(setup.problem, backend.get("pace")) < needed


def _sum_all(questions: Sequence[tuple[SummedDays, range]]) -> list[tuple[Sums, Plugin]]:
    """Each run's sums on these days, which are the same for all, and the backend that gave them."""
    runs = [run for run, _ in questions]
    first, days = questions[0]
    groups = list(_sharing_days(runs))
    in_a_call = len(groups)
    if not first.setup.draws_by_counter:
        in_a_call = max(1, DRAWN_VALUES // (len(first.layout.kinds) * len(days)))
    found: dict[SummedDays, tuple[Sums, Plugin]] = {}
    for start in range(0, len(groups), in_a_call):
        called = groups[start : start + in_a_call]
        found |= _one_call(called, days)
        for group in called:
            if group[0].setup.fresh is not groups[-1][0].setup.fresh:  # The next rows may want the last.
                group[0].setup.fresh.forget()
    return [found[run] for run in runs]


def _sharing_days(runs: Sequence[SummedDays]) -> Iterator[list[SummedDays]]:
    """The runs of each `Scoring`."""
    by_days: dict[Hashable, list[SummedDays]] = defaultdict(list)
    for run in runs:
        by_days[run.setup.fresh, run.layout.kinds, run.described].append(run)
    for sharing in by_days.values():
        size = max(1, MOST_SCHEDULES // max(len(run.ends) for run in sharing))
        for start in range(0, len(sharing), size):
            yield sharing[start : start + size]


def _one_call(groups: list[list[SummedDays]], days: range) -> dict[SummedDays, tuple[Sums, Plugin]]:
    first = groups[0][0]
    scorings = [_scoring(group, days) for group in groups]
    scenario = replace(scorings[0].scenario, tallied=first.setup.draws_by_counter)

    def summed(backend: Plugin) -> Sequence[Sums]:
        if backend is not first.backend and not _can_sum(backend, scenario):
            raise InputError(f"backend={backend.name} cannot sum this score.")
        return checked_sums(backend, backend.call("sum_scores", scorings), scorings)

    size = sum(scoring.appointments.size for scoring in scorings) * len(days)
    following = (first.setup.settings.fresh_days - days.stop) / len(days)
    kind = ("sum_scores", scenario.problem.in_booked_order, scenario.tallied)
    call = Call(first.backend, scenario, "sum_scores", kind, size, summed, following)
    answers, backend = by_the_fastest(call)
    found = {}
    for group, sums in zip(groups, answers, strict=True):
        schedules = slice(0, 0)
        pairs = slice(0, 0)
        for run in group:
            schedules = slice(schedules.stop, schedules.stop + len(run.ends))
            pairs = slice(pairs.stop, pairs.stop + len(run.pairs))
            found[run] = (_part(sums, schedules, pairs), backend)
    return found


def _part(sums: Sums, schedules: slice, pairs: slice) -> Sums:
    return Sums(
        moments=sums.moments[schedules],
        differences=sums.differences[pairs],
        waited=sums.waited[schedules],
        came=sums.came,
        counts=sums.counts[schedules],
        work=sums.work,
        percentiles=None if sums.percentiles is None else sums.percentiles[schedules],
    )


def _scoring(group: list[SummedDays], days: range) -> Scoring:
    first = group[0]
    setup = first.setup
    scenario = setup.scenario(first.layout, "patients", setup.fresh, days)
    if not setup.draws_by_counter:
        _ = scenario.days  # Drawing is the host's work, and a fault in it is no fault of the backend's.
    weights: list[Weights] = []
    pairs = []
    for run in group:
        assert run.setup.pricing.weights is not None
        pairs += [(len(weights) + one, len(weights) + other) for one, other in run.pairs]
        weights += [run.setup.pricing.weights] * len(run.ends)
    percentiles = None
    if first.described and days.start == 0:
        percentiles = _percentiles(setup, scenario)
    return Scoring(
        scenario=scenario,
        appointments=np.concatenate([run.appointments for run in group]),
        ends=np.concatenate([run.ends for run in group]),
        weights=weights,
        pairs=np.array(pairs, dtype=np.int64).reshape(-1, 2),
        long_wait=LONG_WAIT + MARGIN,
        late=MARGIN,
        percentiles=percentiles,
    )


def _percentiles(setup: Setup, scenario: Scenario) -> Percentiles:
    """The same days as a backend without sums would have behind its percentiles."""
    patients = len(scenario.layout.kinds)
    count = scenario.day_count
    finish_days = min(count, PERCENTILE_DAYS)
    if setup.draws_by_counter:
        mean_service, _ = setup.population.pooled(scenario.layout)
        plan = tally_plan(patients, mean_service, np.inf, LONG_WAIT + MARGIN, percentiles=True)
        days = min(count, plan.histogram_days)
        return Percentiles(np.full(patients, days), days, days, finish_days, plan)

    patient_days = np.full(patients, finish_days)
    if count > PERCENTILE_DAYS and any(scenario.no_shows):  # Each patient's first so many visits count.
        visits = scenario.days.came.cumsum(axis=1, dtype=np.int32)
        patient_days = np.count_nonzero(visits <= PERCENTILE_DAYS, axis=1)
    booked_days = min(count, pooled_days(patients))
    walk_in_days = min(count, pooled_days(max(1, scenario.most_walk_ins)))
    return Percentiles(patient_days, booked_days, walk_in_days, finish_days, binned=None)
