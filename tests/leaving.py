"""A model of the day that gives only totals. The file is also a plugin file."""

from dataclasses import dataclass
from pathlib import Path

import toolkit

LEAVING_FILE = Path(__file__).read_text("utf-8")


@dataclass(frozen=True)
class Leaving:
    """One doctor. A patient leaves after waiting `patience` minutes."""

    patience: float = 5.0

    def simulate(self, batch):
        xp = batch.xp
        free, waiting, work, left = (xp.zeros(batch.shape) for _ in range(4))
        for time, service, came in zip(batch.appointments, batch.service, batch.came, strict=True):
            wait = xp.maximum(free - time, 0)
            stays = came & (wait <= self.patience)
            waiting += came * xp.minimum(wait, self.patience)
            left += came & ~stays
            work += stays * service
            free = xp.where(stays, time + wait + service, free)
        overtime = xp.maximum(free - batch.end, 0)
        return toolkit.Measures(waiting, batch.end + overtime - work, overtime, extra={"left": left})


@toolkit.hookimpl
def toolkit_models():
    return {"leaving": Leaving}
