"""How a day that is under way stands: who is past waiting, who is there, and who is still to come."""

from itertools import groupby

import numpy as np

from toolkit._util.arrays import Floats
from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.settings.now import Now
from toolkit.model.schedule import Schedule
from toolkit.model.timetable import Timetable
from toolkit.simulation.setup import Setup

#: In grid steps or mean visits: a moment, too short to change a figure.
MOMENT = 1e-4
# In minutes. A time so long after the day, or a patient who is so early, is probably a slip.
LONG_AFTER = 720
VERY_EARLY = 60


class DaySoFar:
    """A whole day's schedule, seen from the state that `now` describes. Making it checks that state."""

    def __init__(self, setup: Setup, schedule: Schedule, now: Now) -> None:
        self.setup = setup
        self.whole = setup.problem
        self.now = now
        self.layout = setup.population.layout_of(schedule)
        #: Each patient's time, as it was booked.
        self.booked = np.array(schedule.starts, dtype=float)[self.layout.block_of]
        #: The minutes since the opening.
        self.time = self._checked_time()
        #: The minute of the whole day at which the remainder's clock starts.
        self.origin = min(self.time, float(Timetable(self.whole).down(self.time)))
        #: The first of those whose visit has not begun.
        self.first_waiting = now.seen + len(now.with_doctor)
        first_not_due = int(np.searchsorted(self.booked, self.time - 1e-9))
        #: The first of those who are not there, and whose time has not passed.
        self.first_to_come = max(self.first_waiting + now.waiting, first_not_due)
        later = range(self.first_to_come, len(self.booked))
        #: The patients of each block but the first.
        self.blocks = [list(block) for _, block in groupby(later, key=self.layout.block_of.__getitem__)]

    def waits(self, mean_waits: tuple[float, ...]) -> Floats:
        """Each booked patient's wait from now on, from those of the remainder's patients."""
        waits = np.zeros(len(self.booked))
        unseen = len(self.booked) - self.first_waiting
        waits[self.first_waiting :] = mean_waits[len(mean_waits) - unseen :]
        waits[: self.first_to_come] -= self.time - self.origin
        return np.maximum(waits, 0)

    def chances(self) -> Floats:
        """The chance that each booked patient has still to be seen."""
        chances = 1 - np.take(self.setup.population.no_shows, self.layout.kinds)
        chances[: self.first_waiting + self.now.waiting] = 1
        chances[: self.first_waiting] = 0
        return np.asarray(chances)

    def _checked_time(self) -> float:
        now = self.now
        if now.time is None:
            raise InputError(
                "task=replan needs now.time: the minutes since the opening or, with opens, the time."
            )
        present = now.seen + len(now.with_doctor) + now.waiting
        if present > len(self.booked):
            raise InputError(
                Message(
                    Setting("now.seen"),
                    ", ",
                    Setting("now.with_doctor"),
                    " and ",
                    Setting("now.waiting"),
                    f" count {present} patients, but only {len(self.booked)} were booked.",
                    Remedy(" Walk-ins who are waiting go in ", Setting("now.walk_ins"), "."),
                )
            )
        if len(now.with_doctor) > self.whole.doctors:
            rule: str = Message(
                f"that is {len(now.with_doctor)} visits, and ",
                Setting("problem.doctors"),
                f" is {self.whole.doctors}.",
            )
            raise SettingError("now.with_doctor", now.with_doctor, rule)
        if max(now.with_doctor, default=0) > now.time + 1e-9:
            rule = f"the day began only {now.time:g} minutes ago."
            raise SettingError("now.with_doctor", now.with_doctor, rule)
        if now.time > max(self.whole.end or 0, 2 * self.booked[-1]) + LONG_AFTER:
            raise InputError(
                Message(
                    Setting("now.time"),
                    f" is {now.time / 60:.3g} hours after the opening, long after the day.",
                    Remedy(" For a time before the opening, give ", Setting("now.time", 0), "."),
                )
            )
        early = self.booked[present - 1] - now.time
        if present and early > VERY_EARLY:
            warn(
                f"By these counts patient {present} has come {early:.0f} minutes early. Check now.time, "
                "now.seen and now.waiting."
            )
        return now.time

    @property
    def moment(self) -> float:
        """In minutes."""
        if self.whole.grid:
            return MOMENT * self.whole.grid
        return MOMENT * self.setup.population.service.mean
