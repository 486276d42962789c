"""The user's own schedule, as a strategy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toolkit import InputError, Layout, NotApplicable, Objective, Schedule, SettingError, StrategyBase, check


@dataclass(frozen=True)
class Given(StrategyBase):
    """Your own schedule, by its `starts` or its `lengths`, to set beside the others in task=compare."""

    starts: Sequence[float] | None = None
    lengths: Sequence[float] | None = None
    is_rule = True
    is_given = True

    def __post_init__(self) -> None:
        # Options that are wrong on any day are refused at once. A comparison would only list them.
        if self.starts is not None and self.lengths is not None:
            raise InputError("The strategy 'given' takes starts or lengths, not both.")
        if self.lengths is not None:
            for place, length in enumerate(self.lengths, 1):
                # The last is negative if its block starts past the end. Whether it may depends on the day.
                is_last = 1 < place == len(self.lengths)
                check.number("lengths", length, -sum(self.lengths[:-1]) if is_last else 0)
        if self.starts is not None:
            starts = [check.number("starts", start) for start in self.starts]
            if starts and (starts[0] != 0 or (np.diff(starts) < 0).any()):
                raise SettingError("starts", self.starts, "starts begin at 0 and never fall.")

    def search(self, objective: Objective) -> Schedule:
        times = self.lengths if self.starts is None else self.starts
        if times is None or not len(times):
            raise NotApplicable(
                "The strategy 'given' needs starts or lengths: {name:given,starts:[0,20,45]}."
            )
        schedule = objective.read_schedule(starts=self.starts, lengths=self.lengths)
        own = objective.with_layout(Layout(schedule.patients, objective.layout.kinds))
        own(schedule.lengths)
        return own.schedule(schedule.lengths)
