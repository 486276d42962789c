"""What a model of the day is given, and what a backend lends it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from types import ModuleType

from toolkit._util.arrays import Flags, Floats, Integers
from toolkit.model.distribution_forms import DistributionLike
from toolkit.model.measures import Detail
from toolkit.model.problem import Problem


@dataclass(frozen=True, eq=False, kw_only=True)
class Batch:
    """Some candidate schedules on some days. Its arrays are those of `xp`, and must not be changed.

    A patient's row of `appointments` and their row of `service` broadcast to `shape`. So a loop over the
    patients simulates every candidate on every day at once.
    """

    #: `numpy` or `cupy`.
    xp: ModuleType
    #: (candidates, days): the shape of each total that the model returns.
    shape: tuple[int, int]
    #: (patients, candidates, 1): each patient's time, in booked order.
    appointments: Floats
    #: (candidates, 1): the day's end.
    end: Floats
    #: (patients, days): minutes with the doctor, with the pace and the turnover. It is 0 for a no-show.
    service: Floats
    #: (patients, days): False for a patient who stays away.
    came: Flags
    #: The day's settings.
    problem: Problem
    #: The detail that is wanted. Unless it is "patients", the model may leave out `waits`.
    needs: Detail
    #: (patients,): each patient's type, as an index into `problem.types`, or 0. It is always NumPy's.
    kinds: Integers
    #: (patients, days): arrival minus appointment.
    lateness: Floats
    #: (walk-ins, days): ascending in each column, and infinite after a day's last walk-in.
    walk_in_arrivals: Floats
    #: (walk-ins, days): each walk-in's minutes with the doctor.
    walk_in_service: Floats
    #: (stages, patients + walk-ins, days): the minutes in each of `problem.stages`.
    stage_service: Floats
    #: (doctors, days): when each doctor starts.
    doctor_lateness: Floats
    _draw: Callable[[str, DistributionLike | None, bool], Floats] = field(repr=False)

    def draw(self, name: str, distribution: DistributionLike | None = None) -> Floats:
        """More chance: a value for each patient on each day, which every candidate and every batch shares.

        Args:
            name: The stream's name. Two names give independent values.
            distribution: As the setting `distribution` takes it, such as {"name": "gamma", "mean": 20}.
                Without one, the values are uniform from 0 to 1, so `batch.draw("test") < 0.3` picks three
                patients in ten.

        Returns:
            A (patients, days) array. It follows from the run's seed.
        """
        return self._draw(name, distribution, False)

    def draw_for_walk_ins(self, name: str, distribution: DistributionLike | None = None) -> Floats:
        """As `draw`, but in the shape of `walk_in_service`. Its values are independent of that one's."""
        return self._draw(name, distribution, True)


@dataclass(frozen=True)
class Arrays:
    """A backend's array library, on which the host runs a model of the day."""

    #: A module with NumPy's functions. The host sends it data with `xp.asarray`.
    xp: ModuleType
    #: Turns one of its arrays into NumPy's.
    to_host: Callable[[Floats], Floats]
    #: How many candidates × days make a batch.
    cells: int
    #: A batch has at most this many people × candidates × days, in case the model keeps a figure for each.
    #: Twice as many people × days stay loaded, and any further days are drawn again for each call.
    values: int = 2**24
