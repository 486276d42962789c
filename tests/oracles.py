"""Independent truths, written from the model's definitions and sharing no code with the toolkit.

The plain loop that every backend must equal is `toolkit/model/visits.py`. The SimPy models here are a check
on that loop: they have no loop over consultations, and the order of the day comes from SimPy's events.
"""

import math

import numpy as np
import simpy
from scipy import stats


def simpy_day(problem, appointments, end, days, day):
    """One waiting room, in SimPy: patients come into a room, and free doctors queue for the right to call."""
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


def simpy_stages_day(problem, appointments, end, days, day):
    """Any day, in SimPy: the free staff of each stage take turns at its queue, and the rooms are a stock.

    It leaves events that coincide to SimPy's own order, so the service times must be continuous.
    """
    env = simpy.Environment()
    booked = len(appointments)
    staff = [*(stage.staff for stage in problem.stages or ()), problem.doctors]
    queues = [simpy.PriorityStore(env) for _ in staff]
    turns = [simpy.Resource(env) for _ in staff]
    rooms = simpy.Container(env, init=problem.rooms) if problem.rooms else None
    late = [0] * problem.doctors if days.doctor_lateness is None else days.doctor_lateness[:, day]
    consultations = [[] for _ in range(problem.doctors)]
    stage_waiting = [0] * len(staff)
    waits = {}
    starts = {}
    finishes = {}

    def patient(place, ready, waits_from):
        yield env.timeout(ready)
        waits[place] = 0
        queues[0].put((problem.walk_ins_first and place < booked, place, waits_from))

    def call(step, breaks):
        with turns[step].request() as turn:
            yield turn
            if rooms and step == 0:
                yield rooms.get(1)
            person = yield queues[step].get()
            for start, stop in breaks:
                if start <= env.now < stop - 1e-11:
                    queues[step].put(person)
                    yield env.timeout(stop - env.now)
                    person = yield queues[step].get()
        _, place, waits_from = person
        waits[place] += max(env.now - waits_from, 0)
        stage_waiting[step] += max(env.now - waits_from, 0)
        return person

    def nurse(step):
        while True:
            yields_to_walk_ins, place, waits_from = yield from call(step, ())
            yield env.timeout(days.stage_service[step, place, day])
            queues[step + 1].put((yields_to_walk_ins, place, max(waits_from, env.now)))

    def doctor(number):
        pace = problem.doctor_pace[number] if problem.doctor_pace else 1
        yield env.timeout(late[number])
        while True:
            _, place, _ = yield from call(len(staff) - 1, problem.breaks)
            # The drawn time includes the turnover.
            drawn = days.service[place, day] if place < booked else days.walk_in_service[place - booked, day]
            starts[place] = env.now
            yield env.timeout(pace * (drawn - problem.turnover))
            finishes[place] = env.now
            if rooms:
                rooms.put(1)
            if problem.turnover:
                yield env.timeout(problem.turnover)
            consultations[number].append((starts[place], env.now))

    for place, appointment in enumerate(appointments):
        if days.came[place, day]:
            arrival = appointment + days.lateness[place, day]
            ready = max(arrival, 0 if problem.see_early else appointment)
            env.process(patient(place, ready, max(arrival, appointment)))
    for place, arrival in enumerate(days.walk_in_arrivals[:, day], booked):
        if arrival < math.inf:
            env.process(patient(place, arrival, arrival))
    for step, members in enumerate(staff[:-1]):
        for _ in range(members):
            env.process(nurse(step))
    for number in range(problem.doctors):
        env.process(doctor(number))
    env.run()

    doctor_finishes = [seen[-1][1] if seen else 0 for seen in consultations]
    idle = 0
    for seen, came, finish in zip(consultations, late, doctor_finishes, strict=True):
        horizon = max(finish, end) if problem.idle_until == "day_end" else finish
        idle += _uncovered([(0, came), *seen, *problem.breaks], horizon)
    return {
        "waits": [waits.get(place, 0) for place in range(booked)],
        "starts": [starts.get(place, 0) for place in range(booked)],
        "finishes": [finishes.get(place, 0) for place in range(booked)],
        "doctor_finishes": doctor_finishes,
        "stage_waiting": stage_waiting,
        "waiting": sum(waits.values()),
        "walk_in_waiting": sum(wait for place, wait in waits.items() if place >= booked),
        "idle": idle,
        "overtime": sum(max(finish - end, 0) for finish in doctor_finishes),
        "finish": max(doctor_finishes),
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
