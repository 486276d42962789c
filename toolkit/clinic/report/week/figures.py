"""A week's figures before and after: those of each session, and their means."""

from dataclasses import dataclass

from toolkit.clinic.report.figures import Figures
from toolkit.clinic.report.standing import baseline, figures_after, is_unsure, logged_figures
from toolkit.clinic.report.week.sessions import advised
from toolkit.report.formats import Clock
from toolkit.results.result import Result
from toolkit.results.study import Study

#: The figures that a session's line has room for.
HEADLINE_FIGURES = ("Mean wait", "Wait over 30 min", "Usual finish", "Days with overtime")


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


def changes(study: Study) -> list[Change]:
    """The week's figures, before and after."""
    means = means_of(study)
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


def means_of(study: Study) -> Means | None:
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
