"""A week of templates, in words and tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby

from toolkit._util.json_types import JsonObject
from toolkit.clinic.report.before_after import Figures, already_best, baseline, change, figures_after
from toolkit.report.formats import Clock, tenths
from toolkit.report.spreadsheets import template_rows
from toolkit.report.tables import Table
from toolkit.report.words import doubt
from toolkit.results.result import Result
from toolkit.results.study import Study

MOST_NAMED = 4


def is_week(study: Study) -> bool:
    return study.config.get("task") == "week" or (len(study) > 1 and study[0].session is not None)


def planned(study: Study) -> list[Result]:
    return [run for run in study if run.schedule]


def by_doctor(runs: Iterable[Result]) -> list[tuple[str | None, list[Result]]]:
    return [(name, list(own)) for name, own in groupby(runs, lambda run: run.session and run.session.doctor)]


def when(run: Result) -> str:
    """The session, without its doctor."""
    session = run.session
    parts = [session.weekday, session.opens or session.name] if session else []
    return " ".join(filter(None, parts)) or "Every day"


@dataclass(frozen=True)
class Change:
    name: str
    before: str
    after: str

    def __str__(self) -> str:
        return self.after if self.before in ("", self.after) else f"{self.before} → {self.after}"


def _totals(study: Study) -> tuple[str, Figures, Figures] | None:
    pairs = [(rival, run) for run in planned(study) if (rival := baseline(run))]
    if not pairs:
        return None
    names = {name for (name, _), _ in pairs}
    before = Figures.mean([Figures.of(template) for (_, template), _ in pairs])
    return (
        names.pop() if len(names) == 1 else "before",
        before,
        Figures.mean([figures_after(run) for _, run in pairs]),
    )


def headline(study: Study) -> list[str]:
    runs, totals = planned(study), _totals(study)
    if totals is None:
        return []
    name, before, after = totals
    kept = [run for run in runs if run.comparison and run.comparison.today_is_best]
    if len(kept) == len(runs):
        return [f"{already_best(kept[0])} Patients wait {tenths(before.wait)} minutes on average."]
    changed = len(runs) - len(kept)
    sentences = [change(before, after, name)]
    rising = [
        run
        for run in runs
        if (rival := baseline(run)) and figures_after(run).wait > Figures.of(rival[1]).wait + 0.1
    ]
    if rising and after.wait <= before.wait:
        sentences[0] += f" But waiting rises in {_named(rising)}."
    counted = f"{changed} of the {len(runs)} sessions" if kept else f"Each of the {len(runs)} sessions"
    same = "today's template is" if name == "today" else "equal intervals are"
    if len(runs) > 1:
        sentences.append(
            f"{counted} {'get' if kept and changed > 1 else 'gets'} a new template."
            + (f" In the other {len(kept)}, {same} already about the best." if kept else "")
        )
    return sentences


def changes(study: Study) -> list[Change]:
    """The week's figures, before and after."""
    if (totals := _totals(study)) is None:
        return []
    ends = [run.schedule.end for run in study if run.schedule and baseline(run)]

    def shown(figures: Figures) -> dict[str, str]:
        late = figures.finish - sum(ends) / len(ends)
        return {
            "Mean wait": tenths(figures.wait),
            "Wait over 30 min": f"{figures.over_30:.0%}",
            "Usual finish": f"{abs(late):.0f} min {'late' if late > 0 else 'early'}"
            if round(late)
            else "on time",
            "Days with overtime": f"{figures.overtime_chance:.0%}",
        }

    before, after = shown(totals[1]), shown(totals[2])
    return [Change(name, before[name], after[name]) for name in before]


def session_changes(run: Result, clock: Clock | None = None) -> list[Change]:
    clock, rival = clock or Clock.of_run(run), baseline(run)
    after = figures_after(run).shown(clock)
    before = Figures.of(rival[1]).shown(clock) if rival else dict.fromkeys(after, "")
    return [Change(name, before[name], after[name]) for name in list(after)[:4]]


def verdict(run: Result) -> str:
    if run.schedule is None:
        return "not planned"
    if run.status == "unfinished":
        return "best so far"
    if run.comparison and run.comparison.today_is_best:
        return "keep today's" if run.today else "equal slots"
    return "new template"


def doubts(study: Study) -> list[str]:
    """These come before any recommendation."""
    return _gathered(study, doubt)


def not_planned(study: Study) -> list[str]:
    return _gathered(study, lambda run: [] if run.schedule else [f"Not planned. {run.reason}"])


def cautions(study: Study) -> list[str]:
    def of_run(run: Result) -> list[str]:
        stopped = [f"The search was cut short ({run.reason})."] if run.status == "unfinished" else []
        walk_ins = run.experience.walk_ins if run.experience else None
        return [
            *stopped,
            *run.warnings,
            *([f"Walk-ins wait {walk_ins.mean:.0f} minutes on average."] if walk_ins else []),
        ]

    return _gathered(study, of_run)


def all_warnings(study: Study) -> list[str]:
    unfinished = (
        ["The week is unfinished: some sessions are still to be planned."] if not study.complete else []
    )
    of_the_log = study.fit.warnings if study.fit else ()
    return [*unfinished, *of_the_log, *doubts(study), *not_planned(study), *cautions(study)]


def overview(study: Study) -> Table:
    rows = []
    for run in study:
        row: JsonObject = {"Session": run.label}
        if run.schedule:
            seen = run.today.observed_wait if run.today else None
            row |= {
                "Patients": sum(run.schedule.patients),
                "Wait in the log": None if seen is None else tenths(seen),
            }
            row |= {each.name: str(each) for each in session_changes(run)}
        rows.append(row | {"Note": verdict(run)})
    totals = _totals(study)
    return Table.of(
        f"Each session: {totals[0] if totals else 'before'} → with the template. Waits are minutes", rows
    )


def appointment_rows(study: Study) -> list[JsonObject]:
    return [
        {"doctor": run.session.doctor, "weekday": run.session.weekday, "opens": run.session.opens, **row}
        for run in planned(study)
        if run.session
        for row in template_rows(run, Clock.of_run(run))
    ]


def _gathered(study: Study, messages: Callable[[Result], Iterable[str]]) -> list[str]:
    """Each message once, with the sessions that have it."""
    sessions = defaultdict[str, list[Result]](list)
    for run in study:
        for message in messages(run):
            sessions[message].append(run)
    return [
        f"{'Every session' if len(runs) == len(study) > 1 else _named(runs)}: {message}"
        for message, runs in sessions.items()
    ]


def _named(runs: list[Result]) -> str:
    named = []
    for doctor, own in by_doctor(runs):
        more = f" and {len(own) - MOST_NAMED} more" if len(own) > MOST_NAMED + 1 else ""
        times = ", ".join(map(when, own[:MOST_NAMED] if more else own)) + more
        named.append(f"{doctor} ({times})" if doctor else times)
    return "; ".join(named)
