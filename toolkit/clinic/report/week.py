"""A week of templates, in words and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from toolkit.clinic.report.before_after import (
    UNCHECKED,
    Figures,
    already_best,
    assumption,
    baseline,
    baseline_is_best,
    change,
    doubt,
    figures_after,
    has_todays_times,
    is_adopted,
    is_unsure,
    logged_figures,
    tenths,
    without_doubted_waits,
)
from toolkit.report.csv_files import template_rows
from toolkit.report.flat_rows import Row
from toolkit.report.formats import Clock
from toolkit.report.table import Table
from toolkit.results.result import Result
from toolkit.results.study import Study

#: A sentence names this many of a doctor's sessions, and counts the rest.
MOST_NAMED = 4
#: A session's waiting is said to rise from this many minutes more.
NOTED_RISE = 0.1
#: The figures that a session's line has room for.
HEADLINE_FIGURES = ("Mean wait", "Wait over 30 min", "Usual finish", "Days with overtime")
NEW_TEMPLATE = "new template"
#: By `Comparison.adopted`.
ADOPTED = {"by_type": "slots by type", "simple": "simple template", "own": "your version"}


@dataclass(frozen=True)
class Change:
    """One figure as it is shown, before and after. Without a baseline, `before` is empty."""

    name: str
    before: str
    after: str

    @property
    def differs(self) -> bool:
        return self.before not in ("", self.after)

    def __str__(self) -> str:
        if self.differs:
            return f"{self.before} → {self.after}"
        return self.after


@dataclass(frozen=True)
class Means:
    """The figures of all the sessions that have a baseline."""

    baseline_name: str
    before: Figures
    after: Figures
    #: When they are meant to end, in minutes from their openings.
    end: float


class DoctorsSessions(NamedTuple):
    doctor: str | None
    runs: list[Result]


def planned(study: Study) -> list[Result]:
    return [run for run in study if run.schedule]


def by_doctor(runs: Iterable[Result]) -> list[DoctorsSessions]:
    return [DoctorsSessions(doctor, list(own)) for doctor, own in groupby(runs, _doctor_of)]


def weekday_of(run: Result) -> str | None:
    if run.session is None:
        return None
    return run.session.weekday


def clock_of(run: Result) -> Clock:
    if run.session is None:
        return Clock(None)
    return Clock.at(run.session.opens)


def when(run: Result) -> str:
    """The session, without its doctor."""
    words = []
    if run.session is not None:
        if run.session.weekday:
            words.append(run.session.weekday)
        if run.session.opens:
            words.append(run.session.opens)
        elif run.session.name:
            words.append(run.session.name)
    if not words:
        return "Every day"
    return " ".join(words)


def advised(study: Study) -> list[Result]:
    return [run for run in planned(study) if not is_unsure(run)]


def has_adopted(study: Study) -> bool:
    return any(map(is_adopted, study))


def headline(study: Study) -> list[str]:
    """What changes where there is advice, and what the log shows where there is none."""
    unsure = [run for run in planned(study) if is_unsure(run)]
    found = _what_changes(study)
    if found:
        found += _gathered(study, assumption)
        found += _against_the_log(advised(study))
    if unsure:
        found += _no_advice(unsure, len(planned(study)))
    return found


def _what_changes(study: Study) -> list[str]:
    means = _means(study)
    if means is None:
        return []
    runs = advised(study)
    if len(runs) < len(planned(study)):
        which = f"the {len(runs)} sessions that get" if len(runs) > 1 else "the one session that gets"
        return [f"In {which} advice:", *_of_the_advised(runs, means)]
    return _of_the_advised(runs, means)


def _against_the_log(runs: list[Result]) -> list[str]:
    if any(run.advice is None for run in runs):
        return []
    wait = _logged_wait(runs)
    if wait is None:
        return [UNCHECKED]
    return [f"The log itself shows a mean wait of {tenths(wait)} minutes today."]


def _no_advice(unsure: list[Result], sessions: int) -> list[str]:
    found = ["No advice can be given."]
    if len(unsure) < sessions:
        found = [f"No advice can be given for {_named(unsure)}."]
    wait = _logged_wait(unsure)
    if wait is not None:
        there = " there" if len(unsure) < sessions else ""
        found.append(f"In the log, patients wait {tenths(wait)} minutes on average{there}.")
    if len(unsure) == sessions == 1:
        found += doubt(unsure[0])
    return found


def _logged_wait(runs: list[Result]) -> float | None:
    """The mean over the patients of a usual week, in those sessions whose waits the log shows."""
    waited = 0.0
    patients = 0.0
    for run in runs:
        if run.today is not None and run.today.observed_wait is not None:
            waited += run.today.observed_wait * run.today.experience.booked.per_day
            patients += run.today.experience.booked.per_day
    if not patients:
        return None
    return waited / patients


def _of_the_advised(runs: list[Result], means: Means) -> list[str]:
    kept = [run for run in runs if baseline_is_best(run)]
    if len(kept) == len(runs):
        return [f"{already_best(kept[0])} Patients wait {tenths(means.before.wait)} minutes on average."]
    overall = change(means.before, means.after, means.baseline_name)
    rising = [run for run in runs if _waiting_rises(run)]
    if rising and means.after.wait <= means.before.wait:
        overall += f" But waiting rises in {_named(rising)}."
    if len(runs) == 1:
        return [overall]
    return [overall, _how_many_change(len(runs), len(kept), means.baseline_name)]


def changes(study: Study) -> list[Change]:
    """The week's figures, before and after."""
    means = _means(study)
    if means is None:
        return []
    before = _shown_for_a_week(means.before, means.end)
    after = _shown_for_a_week(means.after, means.end)
    return [Change(name, before[name], after[name]) for name in HEADLINE_FIGURES]


def session_changes(run: Result, clock: Clock) -> list[Change]:
    """Without advice, they are the log's own figures."""
    if is_unsure(run):
        return [Change(name, "", figure) for name, figure in logged_figures(run, clock).items()]
    after = figures_after(run).shown(clock)
    before = dict.fromkeys(after, "")
    compared = baseline(run)
    if compared is not None:
        before = compared.figures.shown(clock)
    return [Change(name, before[name], after[name]) for name in HEADLINE_FIGURES]


def verdict(run: Result) -> str:
    if run.schedule is None:
        return "not planned"
    if run.status == "unfinished":
        return "best so far"
    if is_unsure(run):
        return "no advice: today's times" if has_todays_times(run) else "no advice: a draft"
    if run.comparison is not None and run.comparison.adopted is not None:
        return ADOPTED[run.comparison.adopted]
    if not baseline_is_best(run):
        return NEW_TEMPLATE
    if run.today is not None:
        return "keep today's"
    return "equal slots"


def doubts(study: Study) -> list[str]:
    """These come before any recommendation. That of a week's only session is in the headline."""
    if len(planned(study)) == 1:
        return []
    return _gathered(study, doubt)


def not_planned(study: Study) -> list[str]:
    return _gathered(study, _why_not_planned)


def cautions(study: Study) -> list[str]:
    return _gathered(study, _cautions_of)


def overview(study: Study) -> Table:
    rows = []
    for run in study:
        row: Row = {"Session": run.label}
        if run.schedule:
            row["Patients"] = sum(run.schedule.patients)
            row["Wait in the log"] = _observed_wait(run)
            row |= {each.name: str(each) for each in session_changes(run, clock_of(run))}
        row["Note"] = verdict(run)
        rows.append(row)
    means = _means(study)
    before = "before" if means is None else means.baseline_name
    title = f"Each session: {before} → with the template. Waits are minutes"
    if not advised(study):
        title = "Each session, as the log shows it. Waits are minutes"
    elif len(advised(study)) < len(planned(study)):
        title += ". Without advice, the figures are the log's"
    return Table.of(title, rows, text_columns=["Session", "Note"])


def appointment_rows(study: Study) -> list[Row]:
    """The rows of the week's template.csv."""
    rows = []
    for run in study:
        if run.session is not None:
            names = {"doctor": run.session.doctor, "weekday": run.session.weekday, "opens": run.session.opens}
            rows += [names | row for row in template_rows(without_doubted_waits(run), clock_of(run))]
    return rows


def _doctor_of(run: Result) -> str | None:
    if run.session is None:
        return None
    return run.session.doctor


def _means(study: Study) -> Means | None:
    names = set()
    before = []
    after = []
    ends = []
    for run in advised(study):
        compared = baseline(run)
        if run.schedule and compared:
            names.add(compared.name)
            before.append(compared.figures)
            after.append(figures_after(run))
            ends.append(run.schedule.end)
    if not names:
        return None
    name = names.pop() if len(names) == 1 else "before"
    return Means(name, Figures.mean(before), Figures.mean(after), sum(ends) / len(ends))


def _waiting_rises(run: Result) -> bool:
    compared = baseline(run)
    return compared is not None and figures_after(run).wait > compared.figures.wait + NOTED_RISE


def _how_many_change(sessions: int, kept: int, baseline_name: str) -> str:
    if not kept:
        return f"Each of the {sessions} sessions gets a new template."
    changed = sessions - kept
    get = "get" if changed > 1 else "gets"
    baseline_is = "today's template is" if baseline_name == "today" else "equal intervals are"
    return (
        f"{changed} of the {sessions} sessions {get} a new template. "
        f"In the other {kept}, {baseline_is} already about the best."
    )


def _shown_for_a_week(figures: Figures, end: float) -> dict[str, str]:
    """Sessions open at different times, so their finish is counted from their end."""
    late = round(figures.finish - end)
    if late > 0:
        finish = f"{late} min late"
    elif late < 0:
        finish = f"{-late} min early"
    else:
        finish = "on time"
    return figures.shown(Clock(None)) | {"Usual finish": finish}


def _observed_wait(run: Result) -> str:
    if run.today is None or run.today.observed_wait is None:
        return ""
    return tenths(run.today.observed_wait)


def _why_not_planned(run: Result) -> list[str]:
    if run.schedule:
        return []
    return [f"Not planned. {run.reason}"]


def _cautions_of(run: Result) -> list[str]:
    found = []
    if run.status == "unfinished":
        found.append(f"The search was cut short ({run.reason}).")
    found += run.warnings
    if run.experience and run.experience.walk_ins and not is_unsure(run):
        found.append(f"Walk-ins wait {run.experience.walk_ins.mean:.0f} minutes on average.")
    return found


def _gathered(study: Study, messages_of: Callable[[Result], Iterable[str]]) -> list[str]:
    """Each message once, with the sessions that have it."""
    sessions: dict[str, list[Result]] = defaultdict(list)
    for run in study:
        for message in messages_of(run):
            sessions[message].append(run)
    found = []
    for message, runs in sessions.items():
        if len(runs) == len(study) > 1:
            found.append(f"Every session: {message}")
        else:
            found.append(f"{_named(runs)}: {message}")
    return found


def _named(runs: list[Result]) -> str:
    named = []
    for doctor, own in by_doctor(runs):
        times = [when(run) for run in own]
        if len(times) > MOST_NAMED + 1:
            text = f"{', '.join(times[:MOST_NAMED])} and {len(times) - MOST_NAMED} more"
        else:
            text = ", ".join(times)
        if doctor:
            text = f"{doctor} ({text})"
        named.append(text)
    return "; ".join(named)
