"""A week in tables: a row for each session, or for each appointment."""

from toolkit.clinic.report.figures import tenths
from toolkit.clinic.report.standing import (
    baseline_is_best,
    has_todays_times,
    is_unsure,
    without_doubted_waits,
)
from toolkit.clinic.report.week.figures import means_of, session_changes
from toolkit.clinic.report.week.sessions import advised, clock_of, planned
from toolkit.report.csv_files import template_rows
from toolkit.report.flat_rows import Row
from toolkit.report.table import Table
from toolkit.results.result import Result
from toolkit.results.study import Study

NEW_TEMPLATE = "new template"
#: By `Comparison.adopted`.
ADOPTED = {"by_type": "slots by type", "simple": "simple template", "own": "your version"}


def verdict(run: Result) -> str:
    if run.schedule is None:
        return "not planned"
    if run.status == "unfinished":
        return "best so far"
    if is_unsure(run):
        return "no advice: today's times" if has_todays_times(run) else "no advice: a draft"
    if run.comparison is not None and run.comparison.adopted is not None:
        return ADOPTED[run.comparison.adopted]
    if run.comparison is not None and run.comparison.assumes and has_todays_times(run):
        return "today's times"
    if not baseline_is_best(run):
        return NEW_TEMPLATE
    if run.today is not None:
        return "keep today's"
    return "equal slots"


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
    means = means_of(study)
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


def _observed_wait(run: Result) -> str:
    if run.today is None or run.today.observed_wait is None:
        return ""
    return tenths(run.today.observed_wait)
