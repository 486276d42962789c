"""The sentences with which a week's report opens."""

from toolkit.clinic.report.before_after import UNCHECKED, already_best, assumption, change, in_the_log
from toolkit.clinic.report.figures import tenths
from toolkit.clinic.report.standing import baseline, baseline_is_best, doubt, figures_after, is_unsure
from toolkit.clinic.report.week.figures import Means, means_of
from toolkit.clinic.report.week.notices import gathered
from toolkit.clinic.report.week.sessions import advised, named_sessions, planned
from toolkit.results.result import Result
from toolkit.results.study import Study

#: A session's waiting is said to rise from this many minutes more.
NOTED_RISE = 0.1


def headline(study: Study) -> list[str]:
    """What changes where there is advice, and what the log shows where there is none."""
    unsure = [run for run in planned(study) if is_unsure(run)]
    found = _what_changes(study)
    if found:
        found += gathered(study, assumption)
        found += _against_the_log(advised(study))
    if unsure:
        found += _no_advice(unsure, len(planned(study)))
    return found


def _what_changes(study: Study) -> list[str]:
    means = means_of(study)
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
    return [in_the_log(wait)]


def _no_advice(unsure: list[Result], sessions: int) -> list[str]:
    found = ["No advice can be given."]
    if len(unsure) < sessions:
        found = [f"No advice can be given for {named_sessions(unsure)}."]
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
        overall += f" But waiting rises in {named_sessions(rising)}."
    if len(runs) == 1:
        return [overall]
    return [overall, _how_many_change(len(runs), len(kept), means.baseline_name)]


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
