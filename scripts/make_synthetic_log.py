"""Write conf/data/synthetic_visits.csv: an invented clinic, with the blemishes of a real export."""

import csv
import datetime
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from toolkit.model.clock import on_the_clock
from toolkit_plugins.distributions.skewed import Lognormal

DAYS = 120
#: In minutes.
OPENS = 8.5 * 60
SLOT = 15
VISITS = {"first": Lognormal(18, 7), "return": Lognormal(12, 5)}
#: Shares of the bookings.
FIRST_VISITS = 0.3
NO_SHOWS = 0.08
CANCELLED = 0.03
#: The mean and the standard deviation, in minutes.
LATENESS = (-4, 6)


def day_rows(rng: np.random.Generator, date: datetime.date) -> Iterator[list[str]]:
    for slot in range(rng.integers(16, 20)):
        appointment = OPENS + SLOT * slot
        kind = "first" if rng.random() < FIRST_VISITS else "return"
        status = rng.choice(
            ["No-show", "Cancelled", "Seen"], p=[NO_SHOWS, CANCELLED, 1 - NO_SHOWS - CANCELLED]
        )
        arrival = minutes = ""
        if status == "Seen":
            arrival = on_the_clock(round(appointment + rng.normal(*LATENESS)))
            minutes = "NA" if rng.random() < 0.005 else f"{VISITS[kind].sample(rng, (1,))[0]:.1f}"
        yield [date.isoformat(), on_the_clock(appointment), arrival, kind, status, minutes]


def main() -> None:
    rng = np.random.default_rng(0)
    path = Path(__file__).parents[1] / "conf/data/synthetic_visits.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["SYNTHETIC DATA: no real clinic or patient"])
        writer.writerow(["Date", "Appointment", "Arrival", "Type", "Status", "Duration (min)"])
        for date in np.busday_offset([datetime.date(2025, 1, 6)], np.arange(DAYS)).tolist():
            writer.writerows(day_rows(rng, date))


if __name__ == "__main__":
    main()
