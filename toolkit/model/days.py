"""Simulated days."""

from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property

import numpy as np

from toolkit._util.arrays import Flags, Floats
from toolkit._util.deferred import deferrable


@dataclass(frozen=True, eq=False)
class Days:
    """What chance decided on each day. A row is a person, in booked order, and a column is a day."""

    #: Minutes with the doctor, and then those of the turnover; 0 for a patient who stays away.
    service: Floats
    #: False for a patient who stays away.
    came: Flags
    #: Arrival minus appointment.
    lateness: Floats
    #: Ascending in each column, and infinite after a day's last walk-in.
    walk_in_arrivals: Floats
    #: Each walk-in's minutes with the doctor.
    walk_in_service: Floats
    _: KW_ONLY
    #: (stages, people, days): the minutes in each stage, with the walk-ins after the booked patients. They
    #: are 0 for one who is not there. It is None on a day without stages.
    stage_service: Floats | None = deferrable(None)
    #: (doctors, days): when each doctor starts, which is never before 0. It is None if they are punctual.
    doctor_lateness: Floats | None = deferrable(None)

    def __post_init__(self) -> None:
        booked_agree = self.service.shape == self.came.shape == self.lateness.shape
        if not booked_agree or self.walk_in_service.shape != self.walk_in_arrivals.shape:
            raise ValueError("The arrays of Days differ in shape.")
        # Every strategy and backend must see the same days.
        for part in fields(Days):
            values = getattr(self, part.name)
            if values is not None:
                values.flags.writeable = False

    @property
    def count(self) -> int:
        """The number of days."""
        return int(self.service.shape[1])

    @cached_property
    def walked_in(self) -> Flags:
        """True where a day has that walk-in."""
        return np.isfinite(self.walk_in_arrivals)

    @cached_property
    def seen(self) -> Floats:
        """Patients seen on each day, walk-ins included."""
        return np.asarray(self.came.sum(axis=0) + self.walked_in.sum(axis=0), dtype=float)
