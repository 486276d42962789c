"""What changes, in minutes: a template beside today's, and beside simpler ones."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from toolkit.clinic.results.comparison import Template
from toolkit.report import run_tables, sentences
from toolkit.report.formats import Clock
from toolkit.report.table import Table
from toolkit.results.estimate import Estimate, Experience
from toolkit.results.result import Result

#: Minutes that would not show in the figures as they are printed.
UNSEEN = 0.05
#: Minutes of overtime that are not worth a mention.
SLIGHT = 0.5
TODAY_IS_BEST = "Today's template is already about the best."
UNCHECKED = "The log shows no real waits for such a day, so the predictions could not be checked against any."


@dataclass(frozen=True)
class Figures:
    """What a manager asks of a session."""

    wait: float
    #: The share of the patients who wait over 30 minutes.
    over_30: float
    #: In minutes from the opening.
    finish: float
    overtime_chance: float
    overtime: float
    idle: float
    #: The booked patients who come.
    patients: float

    @classmethod
    def of(cls, scored: Template | Result) -> Self:
        assert scored.estimate is not None and scored.experience is not None
        return cls.of_parts(scored.estimate, scored.experience)

    @classmethod
    def of_parts(cls, estimate: Estimate, experience: Experience) -> Self:
        return cls(
            wait=experience.booked.mean,
            over_30=experience.booked.share_over_30,
            finish=experience.median_finish,
            overtime_chance=experience.overtime_chance,
            overtime=estimate.overtime.mean,
            idle=estimate.idle.mean,
            patients=experience.booked.per_day,
        )

    @classmethod
    def mean(cls, sessions: Sequence["Figures"]) -> Self:
        """Waits count for each patient, and the rest for each session."""
        patients = sum(each.patients for each in sessions)
        weight = patients if patients else 1
        count = len(sessions)
        return cls(
            wait=sum(each.wait * each.patients for each in sessions) / weight,
            over_30=sum(each.over_30 * each.patients for each in sessions) / weight,
            finish=sum(each.finish for each in sessions) / count,
            overtime_chance=sum(each.overtime_chance for each in sessions) / count,
            overtime=sum(each.overtime for each in sessions) / count,
            idle=sum(each.idle for each in sessions) / count,
            patients=patients / count,
        )

    def shown(self, clock: Clock) -> dict[str, str]:
        """The figures as a table has them, by their headers."""
        return {
            "Mean wait": tenths(self.wait),
            "Wait over 30 min": f"{self.over_30:.0%}",
            "Usual finish": clock.about(self.finish),
            "Days with overtime": f"{self.overtime_chance:.0%}",
            "Mean overtime": tenths(self.overtime),
        }


@dataclass(frozen=True)
class Baseline:
    """What a template is compared with."""

    #: The words that end "instead of 11 minutes ...".
    name: str
    template: Template

    @property
    def figures(self) -> Figures:
        return Figures.of(self.template)


def baseline(run: Result) -> Baseline | None:
    """Today's template if it is known, and else equal intervals."""
    if run.today is not None:
        return Baseline("today", run.today)
    if run.comparison is not None and run.comparison.equal is not None:
        return Baseline("with equal intervals", run.comparison.equal)
    return None


def is_unsure(run: Result) -> bool:
    """Whether nothing may be claimed of it. A stored or an edited run may have a doubt, and no `advice`."""
    was_cut_short = run.status == "unfinished" and run.comparison is not None
    return run.advice == "unsure" or bool(doubt(run)) or was_cut_short


def has_todays_times(run: Result) -> bool:
    if run.today is None or run.schedule is None:
        return False
    return Counter(run.today.starts) == booked_times(run)["Template"]


def baseline_is_best(run: Result) -> bool:
    return run.comparison is not None and run.comparison.today_is_best and not is_unsure(run)


def keeps_baseline(run: Result) -> bool:
    """Whether the template has the baseline's own times, since nothing is clearly better."""
    return run.comparison is not None and run.comparison.within_overtime and baseline_is_best(run)


def has_types(run: Result) -> bool:
    if run.schedule is None or run.schedule.sequence is None:
        return False
    return len(set(run.schedule.sequence)) > 1


def figures_after(run: Result) -> Figures:
    """If the baseline is kept, nothing changes, whatever its score on other days says."""
    before = baseline(run)
    if before is not None and keeps_baseline(run):
        return before.figures
    return Figures.of(run)


def is_adopted(run: Result) -> bool:
    """Whether the user has put another template in the recommended one's place."""
    return run.comparison is not None and run.comparison.adopted is not None


def recommended_figures(run: Result) -> Figures:
    if run.comparison is not None and run.comparison.recommended is not None:
        return Figures.of(run.comparison.recommended)
    return figures_after(run)


def assumption(run: Result) -> list[str]:
    if run.comparison is None or run.comparison.assumes is None or is_unsure(run):
        return []
    return [run.comparison.assumes]


def tenths(value: float) -> str:
    """Minutes for a manager, to whom a second decimal says nothing."""
    return f"{value:,.1f}"


def opening(run: Result, clock: Clock) -> list[str]:
    """What changes, or why that is not known, and then what to book."""
    return [*headline(run, clock), *answer(run, clock)]


def doubt(run: Result) -> list[str]:
    for holder in (run.today, run.comparison):
        if holder is not None and holder.doubt:
            return [holder.doubt]
    return []


def answer(run: Result, clock: Clock) -> list[str]:
    """What to book. What to expect is left out if there is a headline, which says that."""
    if is_unsure(run):
        run = replace(run, experience=None, cost_of_rules=None, above_optimum=None)
    return sentences.answer(run, clock, with_expectations=baseline(run) is None)


def logged_figures(run: Result, clock: Clock) -> dict[str, str]:
    """Those that the log itself shows of today, by their headers."""
    today = run.today
    if today is None or today.observed_wait is None:
        return {}
    seen = {"Mean wait": tenths(today.observed_wait), "Wait over 30 min": f"{today.observed_over_30:.0%}"}
    if today.observed_finish is not None:
        seen["Usual finish"] = clock.about(today.observed_finish)
        seen["Days with overtime"] = f"{today.observed_overtime_chance:.0%}"
    return seen


def already_best(run: Result) -> str:
    if run.today is not None:
        return TODAY_IS_BEST
    return "Equal intervals are already about the best."


def headline(run: Result, clock: Clock) -> list[str]:
    if run.schedule is not None and is_unsure(run):
        return _no_advice(run, clock)
    before = baseline(run)
    if before is None or run.schedule is None:
        return []
    if keeps_baseline(run):
        return [_no_change(run, before.figures), *_against_the_log(run)]
    after = Figures.of(run)
    found = []
    if baseline_is_best(run):
        found.append(TODAY_IS_BEST)
    found.append(change(before.figures, after, before.name))
    found.append(_finish(before.figures, after, clock))
    found += assumption(run)
    found += _walk_ins(run, before.template)
    found += _too_late(run, before.template)
    booked = sum(run.schedule.patients)
    if booked != len(before.template.starts):
        found.append(f"This books {booked} patients, and today has {len(before.template.starts)}.")
    return found + _against_the_log(run)


def change(before: Figures, after: Figures, baseline_name: str) -> str:
    """Whatever gets worse is said as plainly as what gets better."""
    waits = f"{tenths(after.wait)} minutes on average instead of {tenths(before.wait)} {baseline_name}"
    unmentioned = SLIGHT
    if after.wait > before.wait + UNSEEN:
        waiting = f"Waiting rises: patients wait {waits}."
        unmentioned = UNSEEN  # The reader needs to see what that buys, however little.
    elif after.wait < before.wait - UNSEEN:
        waiting = f"Patients wait {waits}."
    else:
        waiting = f"Patients wait {tenths(after.wait)} minutes on average, the same as {baseline_name}."
    if abs(after.overtime - before.overtime) <= unmentioned:
        return f"{waiting} Overtime stays {_about(before.overtime)} a session."
    way = "rises" if after.overtime > before.overtime else "falls"
    overtime = f"from {tenths(before.overtime)} to {tenths(after.overtime)} minutes a session"
    return f"{waiting} Overtime {way} {overtime}."


def without_doubted_waits(run: Result) -> Result:
    """Without advice, the waits that the model expects are left out."""
    if is_unsure(run):
        return replace(run, experience=None)
    return run


def appointments(run: Result, clock: Clock, most: int) -> Table:
    return run_tables.appointments(without_doubted_waits(run), clock, most)


def ways_to_book(run: Result, clock: Clock) -> Table:
    rows = []
    if run.comparison is not None and logged_figures(run, clock):
        rows.append({"Schedule": "Today, in the log", **logged_figures(run, clock)})
    if is_unsure(run):
        return Table.of("Today, in minutes", rows, text_columns=["Schedule"])
    if run.comparison is not None:
        own_name = "This template"
        if keeps_baseline(run) and has_types(run):
            own_name = "The same times, in this order"
        modelled: dict[str, Template | Result | None] = {
            "Today, by the model": run.today,
            own_name: run,
            "The recommended template": run.comparison.recommended,
            "One slot length for each type": run.comparison.by_type,
            "Best simple template": run.comparison.simple,
            "Equal intervals": run.comparison.equal,
        }
        for name, scored in modelled.items():
            if scored is not None:
                rows.append({"Schedule": name, **Figures.of(scored).shown(clock)})
    return Table.of("Before and after, in minutes", rows, text_columns=["Schedule"])


def other_numbers(run: Result, clock: Clock) -> Table:
    rows = []
    if run.comparison and run.comparison.numbers and run.schedule and not (is_unsure(run) or is_adopted(run)):
        booked = sum(run.schedule.patients)
        by_number = {len(each.starts): Figures.of(each) for each in run.comparison.numbers}
        by_number[booked] = Figures.of(run)
        orders = {len(each.starts): each.sequence for each in run.comparison.numbers}
        for patients in sorted(by_number):
            name = str(patients)
            if patients != booked and has_types(run):
                name += f" ({_other_mix(run.schedule.sequence, orders[patients])})"
            if patients == booked:
                name += " (this)"
            rows.append({"Patients": name, **by_number[patients].shown(clock)})
    return Table.of("With more or fewer patients", rows, text_columns=["Patients"])


def booked_times(run: Result) -> dict[str, Counter[float]]:
    """How many patients today's template and the new one book at each of their times."""
    assert run.schedule is not None
    times = {}
    if run.today is not None:
        times["Today"] = Counter(run.today.starts)
    times["Template"] = Counter()
    for start, size in zip(run.schedule.starts, run.schedule.patients, strict=True):
        times["Template"][start] += size
    return times


def _other_mix(own: Sequence[str] | None, other: Sequence[str] | None) -> str:
    """Such as "-1 New, -1 Return"."""
    counts = Counter(other)
    counts.subtract(Counter(own))
    return ", ".join(f"{count:+} {name}" for name, count in sorted(counts.items()) if count)


def _no_change(run: Result, figures: Figures) -> str:
    sentence = (
        f"{already_best(run)} Patients wait {tenths(figures.wait)} minutes on average, "
        "and no change would clearly shorten that."
    )
    if has_types(run):
        sentence += " The order of types below is optional."
    return sentence


def _finish(before: Figures, after: Figures, clock: Clock) -> str:
    finish = clock.about(after.finish)
    chance = f"{after.overtime_chance:.0%}"
    earlier_chance = f"{before.overtime_chance:.0%}"
    return (
        f"The day usually ends at {finish}{_instead(finish, clock.about(before.finish))}, "
        f"and {chance} of days run over{_instead(chance, earlier_chance)}."
    )


def _walk_ins(run: Result, before: Template) -> list[str]:
    if run.experience is None or run.experience.walk_ins is None or before.experience.walk_ins is None:
        return []
    wait = tenths(run.experience.walk_ins.mean)
    return [f"Walk-ins wait {wait} minutes{_instead(wait, tenths(before.experience.walk_ins.mean))}."]


def _too_late(run: Result, before: Template) -> list[str]:
    if run.today is not None or run.problem is None or run.problem.last_start is None:
        return []
    if before.starts[-1] <= run.problem.last_start:
        return []
    return ["Equal intervals book their last patient later than this template may."]


def _no_advice(run: Result, clock: Clock) -> list[str]:
    found = ["No advice can be given."]
    seen = logged_figures(run, clock)
    if seen:
        finish = f", and the day usually ends at {seen['Usual finish']}" if "Usual finish" in seen else ""
        found.append(f"In the log, patients wait {seen['Mean wait']} minutes on average{finish}.")
    found += doubt(run)
    if has_todays_times(run):
        return [*found, "The times below are today's."]
    return [*found, "The times below are only a draft."]


def _against_the_log(run: Result) -> list[str]:
    if run.advice is None:
        return []
    if run.today is None or run.today.observed_wait is None:
        return [UNCHECKED]
    return [f"The log itself shows a mean wait of {tenths(run.today.observed_wait)} minutes today."]


def _instead(after: str, before: str) -> str:
    if after == before:
        return ", as before"
    return f" instead of {before}"


def _about(minutes: float) -> str:
    if round(minutes) == 0:
        return "under a minute"
    if round(minutes) == 1:
        return "at about a minute"
    return f"at about {minutes:.0f} minutes"
