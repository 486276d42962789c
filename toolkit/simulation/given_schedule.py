"""Reading a schedule that the user states, by its lengths or its starts."""

from dataclasses import dataclass

import numpy as np

from toolkit._util import check
from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, SettingError, shown
from toolkit.model.problem import Problem
from toolkit.model.schedule import Layout, Schedule
from toolkit.model.timetable import Timetable
from toolkit.simulation.population import Population
from toolkit.simulation.settings import GivenSchedule
from toolkit.simulation.setup import Setup


def given_schedule(setup: Setup, by_patient: bool = False) -> Schedule:
    """The schedule of the settings `schedule.*`. With `by_patient`, it may have a time for each patient."""
    stated = StatedTimes.of(setup.settings.schedule, prefix="schedule.")
    problem = setup.problem
    if problem.book_between is not None and len(stated.minutes) in problem.numbers:
        problem = problem.booking(len(stated.minutes))
    return stated.schedule(problem, setup.population, by_patient=by_patient)


@dataclass(frozen=True, eq=False)
class StatedTimes:
    """A user's lengths or starts, with the setting that an error names."""

    setting: str
    #: As the user gave them, for an error to show.
    given: object
    minutes: Floats
    are_starts: bool

    @classmethod
    def of(cls, given: GivenSchedule, prefix: str) -> "StatedTimes":
        """`prefix` stands before `lengths` or `starts` in the name of the setting."""
        if (given.lengths is None) == (given.starts is None):
            raise InputError(
                f"Give either {prefix}lengths or {prefix}starts, such as {prefix}lengths=[20,25,25,20]."
            )
        are_starts = given.starts is not None
        setting = f"{prefix}starts" if are_starts else f"{prefix}lengths"
        entries = check.items(setting, given.times, "[0,20]")
        least = [0.0] * len(entries)
        if len(entries) > 1 and not are_starts:  # The last block may start past the end, if the day allows.
            least[-1] = -check.LARGEST
        name = f"an entry of {setting}"
        minutes = np.array([check.number(name, *pair) for pair in zip(entries, least, strict=True)])
        return cls(setting, given.times, minutes, are_starts)

    def schedule(
        self, problem: Problem, population: Population, layout: Layout | None = None, by_patient: bool = False
    ) -> Schedule:
        """The times as a schedule of that problem. Whether it fits the grid and the breaks is left open.

        Args:
            problem: The day, for one number of patients.
            population: Its distributions.
            layout: The blocks and the order of the types. By default, they are the problem's own.
            by_patient: Whether there may be a time for each patient, in place of one for each block.

        Raises:
            InputError: The times cannot be those of this day.
        """
        self._check_count(problem.block_sizes if layout is None else layout.patients, by_patient)
        if problem.order_is_free:
            raise InputError(
                f"{self.setting} gives times only. Set problem.sequence to say which type comes when."
            )
        if layout is None:
            layout = population.layout(problem)
        if len(self.minutes) != layout.blocks:
            layout = Layout.one_a_block(layout.kinds)
        lengths = self.minutes
        if self.are_starts:
            self._check_starts(problem)
            lengths = _lengths_between(self.minutes, problem, population, layout)
        elif not problem.books_past_end or lengths.sum() <= 0:
            check.number(f"an entry of {self.setting}", lengths[-1].item())
        return Schedule(tuple(lengths.tolist()), layout.patients, population.sequence(layout))

    def _check_count(self, block_sizes: tuple[int, ...], by_patient: bool) -> None:
        count = len(self.minutes)
        blocks = len(block_sizes)
        patients = sum(block_sizes)
        if count == blocks or (by_patient and count == patients):
            return
        remedy = "Make them agree."
        if by_patient and patients != blocks:
            remedy = f"Give one for each of the {blocks} blocks, or for each of the {patients} patients."
        raise self._error(f"that is {count} blocks and problem.blocks is {blocks}. {remedy}")

    def _check_starts(self, problem: Problem) -> None:
        starts = self.minutes
        if starts[0] != 0 or (np.diff(starts) < 0).any():
            raise self._error("starts begin at 0 and never fall.")
        if problem.books_past_end:
            too_late = Timetable(problem).too_late(float(starts[-1]))
            if too_late:
                raise self._error(f"the last start, {shown(starts[-1])}, is {too_late}.")
        elif problem.end is not None and starts[-1] >= problem.end:
            raise self._error(
                f"every block must start before problem.end ({shown(problem.end)}). "
                f"The last start, {shown(starts[-1])}, is not before problem.end. "
                "A later problem.last_start allows it."
            )

    def _error(self, rule: str) -> SettingError:
        return SettingError(self.setting, self.given, rule)


def _lengths_between(starts: Floats, problem: Problem, population: Population, layout: Layout) -> Floats:
    """Starts leave an open end unstated. As under the classic rules, the last block gets its mean work."""
    timetable = Timetable(problem)
    mean_service, _ = population.pooled(layout)
    last_work = mean_service * layout.patients[-1] / problem.doctors
    return timetable.lengths(starts, starts[-1] + timetable.rounded(last_work))
