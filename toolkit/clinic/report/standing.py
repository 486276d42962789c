"""Where a template stands: what it is compared with, and whether it is advised, kept or adopted."""

from collections import Counter
from dataclasses import dataclass, replace

from toolkit.clinic.report.figures import Figures, tenths
from toolkit.clinic.results.comparison import Template
from toolkit.report.formats import Clock
from toolkit.results.result import Result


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


def doubt(run: Result) -> list[str]:
    for holder in (run.today, run.comparison):
        if holder is not None and holder.doubt:
            return [holder.doubt]
    return []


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


def without_doubted_waits(run: Result) -> Result:
    """Without advice, the waits that the model expects are left out."""
    if is_unsure(run):
        return replace(run, experience=None)
    return run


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
