"""Small days with prices, a late doctor, turnover and late starts, whose every outcome can be listed."""

from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

import toolkit
from tests.support import linear
from toolkit import PatientType, Problem


@dataclass
class ListedDay:
    problem: Problem
    settings: dict
    #: For each patient: the equally likely minutes of the visit, the chance of staying away, and the price.
    patients: list
    #: The doctor's equally likely minutes of lateness.
    lateness: list

    def totals(self, lengths):
        """The expected waiting, priced waiting, idle time and overtime of each row, by their definitions."""
        problem = self.problem
        choices = [[(max(each, 0), False, 1 / len(self.lateness)) for each in self.lateness]]
        for minutes, no_show, _ in self.patients:
            visits = [(each + problem.turnover, True, (1 - no_show) / len(minutes)) for each in minutes]
            choices.append(visits + [(0, False, no_show)] * (no_show > 0))
        (late, *work), (_, *came), chances = np.array(list(product(*choices))).transpose(2, 1, 0)
        ends = np.cumsum(lengths, axis=1)
        appointments = np.repeat(ends - lengths, problem.block_sizes, axis=1).T[:, :, None]
        free = np.tile(late, (len(lengths), 1))
        finish, waiting, priced, idle = np.zeros((4, *free.shape))
        for time, minutes, comes, (_, _, price) in zip(appointments, work, came, self.patients, strict=True):
            start = np.maximum(free, time)
            waiting += comes * (start - time)
            priced += comes * (start - time) * price
            idle += comes * (start - free)
            free = np.where(comes, start + minutes, free)
            finish = np.where(comes, free, finish)
        if problem.idle_until == "day_end":
            idle += np.maximum(ends[:, -1:] - free, 0)
        return np.array([waiting, priced, idle, np.maximum(finish - ends[:, -1:], 0)]) @ chances.prod(axis=0)

    def costs(self, lengths):
        prices = self.settings["cost"]
        return np.array([0, 1, prices["idle"], prices["overtime"]]) @ self.totals(lengths)

    def schedules(self):
        """All that keep the rules. Without a grid, those on a grid of 4 stand in for them."""
        problem = self.problem
        grid = problem.grid or 4
        if problem.end is None:
            longest = max(max(minutes) for minutes, _, _ in self.patients) + problem.turnover
            slots = np.arange(0, max(*self.lateness, 0) + (longest + grid) * problem.patients + grid, grid)
            times = list(combinations_with_replacement(slots, problem.blocks))
        else:
            slots = np.arange(0, problem.last_start + 1e-9 if problem.books_past_end else problem.end, grid)
            times = [
                (*each, problem.end) for each in combinations_with_replacement(slots, problem.blocks - 1)
            ]
        lengths = np.diff(times, prepend=0)
        return lengths[toolkit.Timetable(problem).keeps_rules(lengths)]


def listed_day(seed, round_numbers=False):
    """A day with some of the four features and some older ones, or None if its rules clash."""
    rng = np.random.default_rng(seed)

    def sometimes(value, chance=0.5):
        return value if rng.random() < chance else None

    def some_minutes(low, high):
        digits = 0 if round_numbers else int(rng.choice([0, 0, 1, 7]))
        return np.round(rng.uniform(low, high, rng.integers(1, 4)), digits).tolist()

    end = sometimes(float(rng.choice([7, 12, 20, 31.5, 47.3])), 0.7)
    sizes = rng.choice([1, 1, 1, 2], rng.integers(1, 5 if end else 3)).tolist()
    count = sum(sizes)
    lateness = sometimes(some_minutes(0.6, 25), 0.6)
    day = {
        "end": end,
        "grid": float(rng.choice([3, 5, 8] if round_numbers else [0, 2.5, 5, 8])),
        "no_show": float(rng.choice([0, 0.2, 0.7])),
        "idle_until": str(rng.choice(["day_end", "last_patient"])),
        "pace": sometimes([1.5, 0.5], 0.3) if count > 1 else None,
        "turnover": sometimes(some_minutes(0.6, 4)[0]) or 0,
        "doctor_lateness": lateness[0] if lateness and len(lateness) == 1 else lateness,
        "last_start": sometimes(end + float(rng.choice([2, 11, 30])), 0.6) if end else None,
        "min_gap": sometimes(int(rng.integers(1, 12)), 0.15),
        "max_gap": sometimes(int(rng.integers(8, 16)), 0.15),
        "windows": sometimes({len(sizes): (10, 24)}, 0.15),
    }
    waiting, idle, overtime = rng.choice([0.1, 1, 1, 6], 3).tolist()
    if end is None and day["idle_until"] == "last_patient":
        overtime = 0
    cost = linear(waiting, idle, overtime)
    usual = some_minutes(0.6, 16)
    patients = [(usual, day["no_show"], waiting)] * count
    if count > 1 and rng.random() < 0.4:
        place = int(rng.integers(count))
        patients[place] = (some_minutes(0.6, 16), 0.1, 9)
        day["types"] = [PatientType("odd", 1, *patients[place][:2]), PatientType("usual", count - 1)]
        day["sequence"] = ["odd" if each == place else "usual" for each in range(count)]
        cost["waiting_by_type"] = {"odd": 9}
    elif rng.random() < 0.5:
        prices = rng.choice([0, 0.5, 3, 12], count).tolist()
        patients = [(usual, day["no_show"], price) for price in prices]
        cost |= {"waiting": 0, "waiting_by_patient": prices}
    if day["pace"]:
        paces = np.linspace(*day["pace"], count)
        patients = [(pace * np.array(each[0]), *each[1:]) for pace, each in zip(paces, patients, strict=True)]
    try:
        problem = Problem(len(sizes), sizes, **day)
    except toolkit.InputError:
        return None
    found = ListedDay(problem, {"distribution": usual, "cost": cost}, patients, lateness or [0])
    return found if len(found.schedules()) else None
