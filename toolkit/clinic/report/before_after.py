"""What changes, in sentences: a template beside today's, or else beside equal intervals."""

from dataclasses import replace

from toolkit.clinic.report.figures import UNSEEN, Figures, tenths
from toolkit.clinic.report.standing import (
    baseline,
    baseline_is_best,
    doubt,
    has_todays_times,
    has_types,
    is_unsure,
    keeps_baseline,
    logged_figures,
)
from toolkit.clinic.results.comparison import Template
from toolkit.report import sentences
from toolkit.report.formats import Clock
from toolkit.results.result import Result

#: Minutes of overtime that are not worth a mention.
SLIGHT = 0.5
TODAY_IS_BEST = "Today's template is already about the best."
UNCHECKED = "The log shows no real waits for such a day, so the predictions could not be checked against any."


def assumption(run: Result) -> list[str]:
    if run.comparison is None or run.comparison.assumes is None or is_unsure(run):
        return []
    return [run.comparison.assumes]


def opening(run: Result, clock: Clock) -> list[str]:
    """What changes, or why that is not known, and then what to book."""
    return [*headline(run, clock), *answer(run, clock)]


def answer(run: Result, clock: Clock) -> list[str]:
    """What to book. What to expect is left out if there is a headline, which says that."""
    if is_unsure(run):
        run = replace(run, experience=None, cost_of_rules=None, above_optimum=None)
    return sentences.answer(run, clock, with_expectations=baseline(run) is None)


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


def in_the_log(wait: float) -> str:
    shown = f"The log itself shows a mean wait of {tenths(wait)} minutes today."
    return f"{shown} The other figures are the model's."


def _against_the_log(run: Result) -> list[str]:
    if run.advice is None:
        return []
    if run.today is None or run.today.observed_wait is None:
        return [UNCHECKED]
    return [in_the_log(run.today.observed_wait)]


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
