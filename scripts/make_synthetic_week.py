"""Write conf/data/synthetic_week.csv: twelve weeks of an invented clinic with two doctors."""

import csv
import datetime
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from toolkit.model.clock import on_the_clock
from toolkit_plugins.distributions.skewed import Lognormal

WEEKS = 12
#: In minutes.
SLOT = 15
MORNING = 8.5 * 60
AFTERNOON = 13.5 * 60
#: Each doctor's slowness, and their sessions by weekday and opening.
DOCTORS = {
    "Doctor 1": (1.0, [(0, MORNING), (0, AFTERNOON), (2, MORNING)]),
    "Doctor 2": (1.15, [(1, MORNING), (3, MORNING), (3, AFTERNOON)]),
}
#: Each type's visit, and its share of no-shows.
TYPES = {"First visit": (Lognormal(23, 8), 0.15), "Follow-up": (Lognormal(12, 4.5), 0.06)}
MIX = ["First visit"] * 3 + ["Follow-up"] * 9
#: The mean and the standard deviation, in minutes.
LATENESS = (-5, 6)


def session_rows(rng: np.random.Generator, opens: float, slowness: float) -> Iterator[list[str]]:
    free = opens
    for slot, kind in enumerate(rng.permutation(MIX).tolist()):
        booked = opens + SLOT * slot
        visit, no_show = TYPES[kind]
        if rng.random() < no_show:
            yield [kind, on_the_clock(booked), "", "", "", "No-show"]
            continue
        arrival = booked + round(rng.normal(*LATENESS))
        start = max(free, arrival)
        free = start + max(1, round(slowness * visit.sample(rng, (1,))[0]))
        yield [kind, *map(on_the_clock, (booked, arrival, start, free)), "Seen"]


def main() -> None:
    rng = np.random.default_rng(1)
    path = Path(__file__).parents[1] / "conf/data/synthetic_week.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["SYNTHETIC DATA: no real clinic or patient"])
        writer.writerow(["Date", "Doctor", "Visit type", "Appointment", "Arrival", "Start", "End", "Status"])
        for week in range(WEEKS):
            for doctor, (slowness, sessions) in DOCTORS.items():
                for weekday, opens in sessions:
                    date = datetime.date(2025, 1, 6) + datetime.timedelta(7 * week + weekday)
                    writer.writerows([str(date), doctor, *row] for row in session_rows(rng, opens, slowness))


if __name__ == "__main__":
    main()
