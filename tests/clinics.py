"""Logs of invented clinics whose truth is known, and a plain loop that scores a template on that truth."""

import csv
import datetime
from dataclasses import dataclass, field

import numpy as np

HEADER = ["Date", "Doctor", "Type", "Appointment", "Arrival", "Start", "End", "Status", "Patient"]
#: Searches that are small enough for a test.
QUICK = {"replications": 2000, "fresh_days": 8000, "strategy.effort": 1}
QUICK_LINE = " ".join(f"{key}={value}" for key, value in QUICK.items())


def clock(minute):
    return f"{int(minute) // 60 % 24:02}:{int(minute) % 60:02}:{int(minute * 60) % 60:02}"


@dataclass
class Clinic:
    """One doctor's session. Each type has a mean, a standard deviation and a no-show rate."""

    doctor: str = "Dr A"
    weekday: int = 0
    opens: int = 510
    starts: tuple = tuple(range(0, 120, 15))
    mix: tuple = ("New",) * 2 + ("Return",) * 6
    types: dict = field(default_factory=lambda: {"New": (24, 8, 0.15), "Return": (12, 4, 0.05)})
    weeks: int = 30
    shuffled: bool = True
    lateness: tuple = (-5, 5)
    sees_early: bool = True
    late_start: float = 0
    #: Minutes of work after each visit, which the log leaves out.
    turnover: float = 0
    #: Minutes before a patient who is due can be seen, even by a doctor who is free.
    rooming: float = 0
    first_week: int = 0
    #: The minutes for which the doctor is called away after the first visit.
    interruption: float = 0
    pace: tuple = (1, 1)
    #: The spread of a factor on all of a day's visits.
    slow_days: float = 0
    slots: dict | None = None

    def draws(self, rng, orders):
        mean, sd, no_show = np.moveaxis(
            np.array([[self.types[kind] for kind in order] for order in orders]), 2, 0
        )
        minutes = rng.gamma((mean / sd) ** 2, sd**2 / mean) * np.linspace(*self.pace, mean.shape[1])
        minutes *= np.exp(rng.normal(0, self.slow_days, (len(orders), 1)))
        return minutes, rng.random(mean.shape) >= no_show, rng.normal(*self.lateness, mean.shape)

    def day(self, starts, minutes, came, lateness):
        """Each visit's start, by the rule of dispatch."""
        ready = {
            place: max(start + lateness[place], 0 if self.sees_early else start) + self.rooming
            for place, start in enumerate(starts)
            if came[place]
        }
        free, begun = self.late_start, {}
        while ready:
            free = max(free, min(ready.values()))
            place = min(place for place, time in ready.items() if time <= free)
            begun[place], free = free, free + minutes[place] + self.turnover
            free += self.interruption * (len(begun) == 1)
            del ready[place]
        return begun

    def rows(self, rng):
        orders = [rng.permutation(self.mix) if self.shuffled else self.mix for _ in range(self.weeks)]
        for week, (order, *drawn) in enumerate(zip(orders, *self.draws(rng, orders), strict=True)):
            date = datetime.date(2025, 1, 6) + datetime.timedelta(7 * (self.first_week + week) + self.weekday)
            starts = np.cumsum([0, *map(self.slots.get, order[:-1])]) if self.slots else self.starts
            begun = self.day(starts, *drawn)
            for place, (kind, start) in enumerate(zip(order, starts, strict=True)):
                times = [start]
                if place in begun:
                    times += [start + drawn[2][place], begun[place], begun[place] + drawn[0][place]]
                cells = [clock(self.opens + time) for time in times] + [""] * (4 - len(times))
                yield [
                    date,
                    self.doctor,
                    kind,
                    *cells,
                    "Seen" if place in begun else "No show",
                    f"secret{place}",
                ]

    def truth(self, starts, end, sequence=None, days=6000):
        """The mean wait and the mean overtime. With no sequence, the types come in a random order."""
        rng = np.random.default_rng(99)
        orders = [sequence or rng.permutation(self.mix) for _ in range(days)]
        waits, overtime = [], []
        for minutes, came, lateness in zip(*self.draws(rng, orders), strict=True):
            begun = self.day(starts, minutes, came, lateness)
            waits += [max(time - starts[place] - max(lateness[place], 0), 0) for place, time in begun.items()]
            finishes = [time + minutes[place] + self.turnover for place, time in begun.items()]
            overtime.append(max([end, *finishes]) - end)
        return np.mean(waits), np.mean(overtime)


def write_log(path, *clinics, seed=0, without=(), no_shows=True):
    rng, kept = np.random.default_rng(seed), [at for at, name in enumerate(HEADER) if name not in without]
    rows = sorted((row for clinic in clinics for row in clinic.rows(rng)), key=lambda row: row[0])
    if not no_shows:
        rows = [row for row in rows if "No show" not in row]
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([row[at] for at in kept] for row in [HEADER, *rows])
    return path
