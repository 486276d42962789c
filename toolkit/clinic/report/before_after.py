"""What changes, in minutes: a template beside today's, and beside simpler ones."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

from toolkit.clinic.results.comparison import Template
from toolkit.report.formats import Clock, tenths
from toolkit.results.estimate import Estimate, Experience
from toolkit.results.result import Result

#: Minutes that would not show in the figures as they are printed.
UNSEEN = 0.05
TODAY_IS_BEST = "Today's template is already about the best."


@dataclass(frozen=True)
class Figures:
    """What a manager asks of a session."""

    wait: float
    over_30: float
    #: In minutes from the opening.
    finish: float
    overtime_chance: float
    overtime: float
    idle: float
    #: The booked patients who come.
    patients: float

    @classmethod
    def of(cls, scored: Template | Result) -> "Figures":
        assert scored.estimate is not None and scored.experience is not None
        return cls.of_parts(scored.estimate, scored.experience)

    @classmethod
    def of_parts(cls, totals: Estimate, day: Experience) -> "Figures":
        waits, times = day.booked, (totals.overtime.mean, totals.idle.mean)
        return cls(
            waits.mean, waits.share_over_30, day.median_finish, day.overtime_chance, *times, waits.per_day
        )

    @classmethod
    def mean(cls, sessions: Sequence["Figures"]) -> "Figures":
        """Waits count for each patient, and the rest for each session."""
        patients = sum(each.patients for each in sessions) or 1
        wait = sum(each.wait * each.patients for each in sessions) / patients
        over_30 = sum(each.over_30 * each.patients for each in sessions) / patients
        means = [sum(values) / len(sessions) for values in zip(*map(astuple, sessions), strict=True)]
        return cls(wait, over_30, *means[2:])

    def shown(self, clock: Clock) -> dict[str, str]:
        return {
            "Mean wait": tenths(self.wait),
            "Wait over 30 min": f"{self.over_30:.0%}",
            "Usual finish": clock.about(self.finish),
            "Days with overtime": f"{self.overtime_chance:.0%}",
            "Mean overtime": tenths(self.overtime),
        }


def baseline(run: Result) -> tuple[str, Template] | None:
    """What the headline compares with, and the words for it."""
    if run.today is not None:
        return "today", run.today
    equal = run.comparison and run.comparison.equal
    return ("with equal intervals", equal) if equal else None


def already_best(run: Result) -> str:
    return TODAY_IS_BEST if run.today else "Equal intervals are already about the best."


def keeps_today(run: Result) -> bool:
    """Whether the template is today's own."""
    return run.comparison is not None and run.comparison.today_is_best and run.comparison.within_overtime


def has_types(run: Result) -> bool:
    return run.schedule is not None and len(set(run.schedule.sequence or ())) > 1


def figures_after(run: Result) -> Figures:
    rival = baseline(run)
    return Figures.of(rival[1] if rival and keeps_today(run) else run)


def headline(run: Result, clock: Clock) -> list[str]:
    if (rival := baseline(run)) is None:
        return []
    (name, template), after = rival, Figures.of(run)
    before, booked = Figures.of(template), sum(run.schedule.patients) if run.schedule else 0
    if keeps_today(run):
        order = " The order of types below is optional." if has_types(run) else ""
        wait = f"Patients wait {tenths(before.wait)} minutes on average"
        return [f"{already_best(run)} {wait}, and no change would clearly shorten that.{order}"]
    finish = (
        f"The day usually ends at {clock.about(after.finish)}"
        + _instead(clock.about(after.finish), clock.about(before.finish))
        + f", and {after.overtime_chance:.0%} of days run over"
        + _instead(f"{after.overtime_chance:.0%}", f"{before.overtime_chance:.0%}")
    )
    present = len(template.starts)
    other = [] if booked == present else [f"This books {booked} patients, and today has {present}."]
    best = [TODAY_IS_BEST] if run.comparison and run.comparison.today_is_best else []
    return [
        *best,
        change(before, after, name),
        f"{finish}.",
        *_walk_ins(run, template),
        *_too_late(run, template),
        *other,
    ]


def _too_late(run: Result, template: Template) -> list[str]:
    latest = run.problem.last_start if run.problem else None
    if run.today or latest is None or template.starts[-1] <= latest:
        return []
    return ["Equal intervals book their last patient later than this template may."]


def _walk_ins(run: Result, template: Template) -> list[str]:
    before, after = template.experience.walk_ins, run.experience.walk_ins if run.experience else None
    if before is None or after is None:
        return []
    return [f"Walk-ins wait {tenths(after.mean)} minutes{_instead(tenths(after.mean), tenths(before.mean))}."]


def change(before: Figures, after: Figures, name: str) -> str:
    """Whatever gets worse is said as plainly as what gets better."""
    waits = f"{tenths(after.wait)} minutes on average instead of {tenths(before.wait)} {name}"
    if after.wait > before.wait + UNSEEN:
        waiting = f"Waiting rises: patients wait {waits}."
    elif after.wait < before.wait - UNSEEN:
        waiting = f"Patients wait {waits}."
    else:
        waiting = f"Patients wait {tenths(after.wait)} minutes on average, the same as {name}."
    # Where waiting rises, the reader needs to see what it buys, however little.
    if abs(after.overtime - before.overtime) <= (UNSEEN if after.wait > before.wait + UNSEEN else 0.5):
        return f"{waiting} Overtime stays {_about(before.overtime)} a session."
    way = "rises" if after.overtime > before.overtime else "falls"
    overtime = f"from {tenths(before.overtime)} to {tenths(after.overtime)} minutes a session"
    return f"{waiting} Overtime {way} {overtime}."


def rows(run: Result, clock: Clock) -> list[dict[str, str]]:
    """One for each way to book the session."""
    if run.comparison is None:
        return []
    today, found = run.today, []
    if today and today.observed_wait is not None:
        seen = {
            "Mean wait": tenths(today.observed_wait),
            "Wait over 30 min": f"{today.observed_over_30:.0%}",
        }
        if today.observed_finish is not None:
            seen["Usual finish"] = clock.about(today.observed_finish)
            seen["Days with overtime"] = f"{today.observed_overtime_chance:.0%}"
        found.append({"Schedule": "Today, in the log", **seen})
    modelled: dict[str, Template | Result | None] = {
        "Today, by the model": today,
        "The same times, in this order" if keeps_today(run) and has_types(run) else "This template": run,
        "Best simple template": run.comparison.simple,
        "Equal intervals": run.comparison.equal,
    }
    return found + [
        {"Schedule": name, **Figures.of(each).shown(clock)} for name, each in modelled.items() if each
    ]


def number_rows(run: Result, clock: Clock) -> list[dict[str, str]]:
    if run.comparison is None or not run.comparison.numbers or run.schedule is None:
        return []
    booked = sum(run.schedule.patients)
    by_number = {len(each.starts): Figures.of(each) for each in run.comparison.numbers} | {
        booked: Figures.of(run)
    }
    return [
        {
            "Patients": f"{number} (this)" if number == booked else str(number),
            **by_number[number].shown(clock),
        }
        for number in sorted(by_number)
    ]


def simple_in_words(run: Result) -> list[str]:
    simple = run.comparison and run.comparison.simple
    if not simple or len(simple.starts) < 3 or (run.problem and run.problem.breaks):
        return []
    first, usual = simple.starts[1], simple.starts[2] - simple.starts[1]
    exception = (
        "" if abs(first - usual) < 1e-6 else f", except that the second comes {first:.4g} after the first"
    )
    exception = ", and two at the opening" if usual and not first else exception
    return [f"The best simple template books a patient every {usual:.4g} minutes{exception}."]


def _instead(now: str, before: str) -> str:
    return ", as before" if now == before else f" instead of {before}"


def _about(value: float) -> str:
    return {0: "under a minute", 1: "at about a minute"}.get(round(value), f"at about {value:.0f} minutes")
