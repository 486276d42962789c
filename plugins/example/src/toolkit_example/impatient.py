"""A model of the day. Only `simulate` is required."""

from dataclasses import dataclass

from toolkit.plugin import Batch, Measures, ModelBase, check


@dataclass(frozen=True)
class Impatient(ModelBase):
    """One doctor. A patient leaves after waiting `patience` minutes."""

    patience: float = 30.0

    def __post_init__(self) -> None:
        check.number("patience", self.patience)

    def simulate(self, batch: Batch) -> Measures:
        xp = batch.xp  # NumPy or CuPy. Every array below is (candidates, days).
        free, waiting, work, left = (xp.zeros(batch.shape) for _ in range(4))
        for time, service, came in zip(batch.appointments, batch.service, batch.came, strict=True):
            wait = xp.maximum(free - time, 0)
            stays = came & (wait <= self.patience)
            waiting += came * xp.minimum(wait, self.patience)
            left += came & ~stays
            work += stays * service
            free = xp.where(stays, time + wait + service, free)
        overtime = xp.maximum(free - batch.end, 0)
        idle = batch.end + overtime - work
        return Measures(waiting=waiting, idle=idle, overtime=overtime, extra={"left": left})
