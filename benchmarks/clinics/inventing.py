"""The invented clinics. They were fixed before any was planned: never change one to make it pass."""

from dataclasses import replace
from random import Random

from benchmarks.clinics.simulator import SHARE_WITH_DOCTOR
from benchmarks.clinics.truth import (
    NONE,
    Clinic,
    Doctor,
    Export,
    Hours,
    Minutes,
    Quirk,
    Session,
    Template,
    VisitType,
)

#: Every fourth has a quirk, so that each quirk comes once.
CLINICS = 4 * len(Quirk)
NAMES = ("Dr Okafor", "Dr Lindqvist", "Dr Marsh-Reyes", "Dr Tanaka", "Dr Bellamy", "Dr Haddad")
MORNINGS = (480, 510, 540)
AFTERNOONS = (810, 840)


def invented_clinic(number: int, longer: int = 1) -> Clinic:
    """With `longer`, the same clinic has a log of so many times as many weeks."""
    rng = Random(f"clinic {number}")
    quirk = None
    if number % 4 == 3:
        quirk = list(Quirk)[number // 4 % len(Quirk)]
    weeks = longer * rng.randint(12, 40)
    count = rng.choice((1, 2, 2, 3))
    names = rng.sample(NAMES, min(count, rng.choice((1, 2))))
    doctors = _doctors(names, quirk, rng)
    sessions = []
    for place, weekday in enumerate(sorted(rng.sample(range(5), count))):
        doctor = doctors[place % len(doctors)]
        hours = _hours(doctor, rng.choice(MORNINGS + AFTERNOONS), rng.randint(8, 16), rng)
        sessions.append(_with_history(Session(doctor, weekday, hours), weeks, rng))
    return Clinic(number, weeks, tuple(sessions), _export(rng), rng.choice((0.0, 0.05, 0.12)))


def busy_clinic() -> Clinic:
    """Three doctors with all that slows a search down, and 20 sessions of which no two are alike."""
    rng = Random("busy clinic")
    sessions = []
    for name, count in zip(NAMES, (7, 7, 6), strict=False):
        length = rng.uniform(9, 12)
        types = (
            VisitType("New patient", Minutes(1.7 * length, 0.6 * length, "lognormal"), 0.3, 0.12),
            VisitType("Follow-up", Minutes(length, 0.45 * length, "lognormal"), 0.7, 0.08),
        )
        doctor = Doctor(
            name, types, Minutes(rng.uniform(6, 14), 5, "gamma"), Minutes(2, 1, "gamma"), Minutes(-5, 8)
        )
        halves = [(weekday, opens) for weekday in range(5) for opens in (480, 840)]
        for patients, (weekday, opens) in enumerate(rng.sample(halves, count), start=12):
            times = tuple(15.0 * place for place in range(patients))
            template = Template(times, _usual_mix(doctor, patients), is_shuffled=True)
            sessions.append(Session(doctor, weekday, Hours(opens, 15.0 * patients, template)))
    return Clinic(-1, 26, tuple(sessions), cancellations=0.05)


def _doctors(names: list[str], quirk: Quirk | None, rng: Random) -> list[Doctor]:
    """They share their patients' ways, and each has their own speed and habits."""
    mix = rng.choice(
        (
            {"Consultation": (1.0, 1.0)},
            {"New patient": (1.7, 0.3), "Follow-up": (1.0, 0.7)},
            {"New patient": (1.5, 0.4), "Follow-up": (1.0, 0.6)},
            {"New patient": (1.8, 0.25), "Follow-up": (1.0, 0.5), "Check-up": (0.7, 0.25)},
        )
    )
    no_show = rng.choice((0.0, 0.05, 0.1, 0.18))
    shape = rng.choice(("normal", "normal", "laplace", "late tail", "early tail"))
    patient_lateness = Minutes(rng.uniform(-12, 2), rng.uniform(4, 11), shape)
    if rng.random() < 0.2:
        patient_lateness = NONE
    walk_ins = rng.choice((0.0,) * 7 + (0.4,))
    if quirk is Quirk.WALK_INS_IN_TURN:
        walk_ins = 1.2
    late_cancellations = rng.choice((0.0, 0.0, 0.0, 0.03))

    doctors = []
    for name in names:
        length = rng.uniform(9, 17)
        spread = rng.uniform(0.25, 0.6)
        family = rng.choice(("lognormal", "gamma"))
        types = []
        for kind, (factor, share) in mix.items():
            minutes = Minutes(factor * length, spread * factor * length, family)
            types.append(VisitType(kind, minutes, share, no_show * rng.uniform(0.7, 1.3)))
        late = rng.uniform(5, 20)
        lateness = rng.choice((NONE, Minutes(late, 2), Minutes(late, 0.9 * late, "gamma")))
        notes = rng.uniform(1, 5)
        turnover = rng.choice((NONE, Minutes(round(notes)), Minutes(notes, 0.7 * notes, "gamma")))
        sees_early = rng.random() < 0.7
        doctors.append(
            Doctor(
                name,
                tuple(types),
                lateness,
                turnover,
                patient_lateness,
                sees_early,
                walk_ins,
                late_cancellations,
                quirk,
            )
        )
    return doctors


def _hours(doctor: Doctor, opens: int, patients: int, rng: Random) -> Hours:
    """Slots in round minutes, which aim at a load of 75 to 105%."""
    load = rng.uniform(0.75, 1.05)
    walk_in_load = (
        doctor.walk_ins_per_hour / 60 * sum(_work(doctor, each) * each.share for each in doctor.types)
    )
    slots = {}
    for each in doctor.types:
        slots[each.name] = _work(doctor, each) * (1 - each.no_show) / (load - walk_in_load)
    slot = _round_slot(sum(slots[each.name] * each.share for each in doctor.types))

    mix = _usual_mix(doctor, patients)
    style = rng.choice(("equal", "equal", "two first", "pairs", "by type"))
    gaps = [slot] * patients
    if style == "two first":
        gaps[0] = 0.0
    if style == "pairs":
        for place in range(0, patients - 1, 2):
            gaps[place] = 0.0
            gaps[place + 1] = 2 * slot
    if style == "by type":
        gaps = [_round_slot(slots[name]) for name in mix]

    breaks = ()
    times = [sum(gaps[:place]) for place in range(patients + 1)]
    if patients >= 12 and rng.random() < 0.35:
        after = patients // 4 * 2
        pause = rng.choice((20, 30))
        breaks = ((times[after], times[after] + pause),)
        times[after:] = [time + pause for time in times[after:]]
    end = times.pop()

    template = Template(tuple(times), mix)
    if style != "by type":
        template = rng.choice((template, replace(template, is_shuffled=True), Template(tuple(times))))
    return Hours(opens, end, template, breaks)


def _work(doctor: Doctor, kind: VisitType) -> float:
    if doctor.quirk is Quirk.TWO_ROOMS:
        return SHARE_WITH_DOCTOR * kind.length.mean + doctor.turnover.mean
    return kind.length.mean + doctor.turnover.mean


def _round_slot(minutes: float) -> float:
    return min((5.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 45.0), key=lambda slot: abs(slot - minutes))


def _usual_mix(doctor: Doctor, patients: int) -> tuple[str, ...]:
    """The types in their shares, with the first visits first."""
    names: list[str] = []
    share = 0.0
    for each in doctor.types:
        share += each.share
        names += [each.name] * (round(share * patients) - len(names))
    return tuple(names)


def _with_history(session: Session, weeks: int, rng: Random) -> Session:
    """Three sessions in ten have not always had today's hours."""
    today = session.today
    history = rng.choice(("steady",) * 7 + ("moved", "alternating", "new template"))
    earlier = range(round(weeks * rng.uniform(0.25, 0.5)))
    if history == "moved":
        return replace(session, other=replace(today, opens=today.opens - 30), other_weeks=earlier)
    if history == "alternating":
        return replace(session, other=replace(today, opens=today.opens + 60), other_weeks=range(0, weeks, 2))
    if history == "new template":
        other = _hours(session.doctor, today.opens, len(today.template.times) + 2, rng)
        return replace(session, other=other, other_weeks=earlier)
    return session


def _export(rng: Random) -> Export:
    return Export(
        system=rng.randrange(4),
        delimiter=rng.choice(",,;\t|"),
        date_format=rng.choice(("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y")),
        time_format=rng.choice(("%H:%M:%S", "%H:%M", "%H:%M", "%I:%M %p", "%Y-%m-%d %H:%M:%S")),
        has_arrivals=rng.random() > 0.15,
        repeats=rng.choice((0.0, 0.0, 0.0, 0.04)),
        misspellings=rng.choice((0.0, 0.0, 0.1)),
        is_newest_first=rng.random() < 0.25,
    )
