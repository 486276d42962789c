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
        if self.starts is not None and self.lengths is not None:
            raise InputError("The strategy 'given' takes starts or lengths, not both.")
        key, times = self._stated
        for time in times:
            check.number(key, time)
        if self.starts is not None and len(times) and (times[0] != 0 or (np.diff(times) < 0).any()):
            raise SettingError(key, times, "starts begin at 0 and never fall.")

    @property
    def _stated(self) -> tuple[str, Sequence[float]]:
        if self.starts is not None:
            return "starts", self.starts
        return "lengths", () if self.lengths is None else self.lengths

    def search(self, objective: Objective) -> Schedule:
        (key, times), layout, timetable = self._stated, objective.layout, objective.timetable
        if not len(times):
            raise NotApplicable(
                "The strategy 'given' needs starts or lengths: {name:given,starts:[0,20,45]}."
            )
        if objective.problem.order_is_free:
            raise NotApplicable(
                f"The given {key} are times only. Set problem.sequence to say which type comes when."
            )
        if len(times) not in (layout.blocks, len(layout.kinds)):
            raise NotApplicable(
                f"The given schedule has {len(times)} {key}. It needs one for each of the {layout.blocks} "
                f"blocks, or for each of the {len(layout.kinds)} patients."
            )
        own = objective.with_layout(
            layout if len(times) == layout.blocks else Layout.one_a_block(layout.kinds)
        )
        lengths = np.array(times, dtype=float)
        if self.starts is not None:
            if times[-1] >= (objective.problem.end or np.inf):
                raise NotApplicable(
                    f"The given schedule's last start, {times[-1]:g}, is not before problem.end."
                )
            last = timetable.rounded(objective.service_moments[0] * own.layout.patients[-1])
            lengths = timetable.lengths(lengths, times[-1] + last)
        if reason := timetable.misfit(Schedule(tuple(lengths.tolist()), own.layout.patients)):
            raise NotApplicable(f"The given schedule does not fit the day: {reason}.")
        own(lengths)
        return own.schedule(lengths)
