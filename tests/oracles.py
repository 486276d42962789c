"""Independent truths, written from the model's definitions and sharing no code with the toolkit.

The plain loop that every backend must equal is `toolkit/model/visits.py`. The SimPy model here is a check on
that loop: it has no loop over consultations, and the order of the day comes from SimPy's events.
"""

import math

import numpy as np
import simpy
from scipy import stats


def simpy_day(problem, appointments, end, days, day):
    """Any day, in SimPy: patients come into a room, and free doctors queue for the right to call."""
    env = simpy.Environment()
    room = []
    waits = {}
    door = [env.event()]
    turn = simpy.PriorityResource(env)
    consultations = [[] for _ in range(problem.doctors)]

    def patient(priority, ready, waits_from, minutes):
        yield env.timeout(ready)
        room.append((priority, waits_from, minutes))
        door[0].succeed()
        door[0] = env.event()

    def doctor(seen):
        while True:
            with turn.request(priority=env.now) as granted:
                yield granted
                while True:
                    # Everyone who arrives at this same instant gets into the room first.
                    while env.peek() <= env.now and not settling:
                        settling.append(True)
                        for _ in range(3):
                            yield env.timeout(0)
                    settling.clear()
                    pause = next(
                        (stop for start, stop in problem.breaks if start <= env.now < stop - 1e-11), None
                    )
                    if pause is not None:
                        yield env.timeout(pause - env.now)
                    elif room:
                        break
                    else:
                        yield door[0]
                priority, waits_from, minutes = min(
                    room, key=lambda person: (problem.walk_ins_first and person[0] < booked, person)
                )
                room.remove((priority, waits_from, minutes))
            waits[priority] = max(env.now - waits_from, 0)
            seen.append((env.now, env.now + minutes))
            yield env.timeout(minutes)

    settling = []
    booked = len(appointments)
    for place, appointment in enumerate(appointments):
        if days.came[place, day]:
            arrival = appointment + days.lateness[place, day]
            ready = max(arrival, 0 if problem.see_early else appointment)
            env.process(patient(place, ready, max(arrival, appointment), days.service[place, day]))
    for place, arrival in enumerate(days.walk_in_arrivals[:, day]):
        if arrival < math.inf:
            env.process(patient(booked + place, arrival, arrival, days.walk_in_service[place, day]))
    for seen in consultations:
        env.process(doctor(seen))
    env.run()

    finishes = [seen[-1][1] if seen else 0 for seen in consultations]
    horizons = finishes
    if problem.idle_until == "day_end":
        horizons = [max(finish, end) for finish in finishes]
    return {
        "waits": waits,
        "waiting": sum(waits.values()),
        "walk_in_waiting": sum(wait for place, wait in waits.items() if place >= booked),
        "idle": sum(
            _uncovered([*seen, *problem.breaks], h) for seen, h in zip(consultations, horizons, strict=True)
        ),
        "overtime": sum(max(finish - end, 0) for finish in finishes),
        "finish": max(finishes),
    }


def _uncovered(spans, horizon):
    """The minutes from 0 to the horizon that lie in none of the spans."""
    free = reached = 0
    for start, stop in sorted(spans):
        free += max(min(start, horizon) - reached, 0)
        reached = max(reached, stop)
    return free + max(horizon - reached, 0)


def markov_totals(lengths, per_block, mean=10.0):
    """Exact (waiting, idle, overtime) for exponential service, from the chain of the queue's length."""
    size = len(lengths) * per_block + 1
    present = np.eye(size)[0]
    counts = np.arange(size)
    waiting = 0.0
    for length in lengths:
        waiting += mean * (per_block * (present @ counts) + per_block * (per_block - 1) / 2)
        present = np.roll(present, per_block)
        served = stats.poisson.pmf(counts, length / mean)
        present = np.array([0.0, *(present[left:] @ served[: size - left] for left in range(1, size))])
        present[0] = 1 - present.sum()
    overtime = mean * (present @ counts)
    return waiting, sum(lengths) + overtime - (size - 1) * mean, overtime
