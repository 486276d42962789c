"""What a visit log says: in sentences, tables, charts and files."""

import datetime
from collections.abc import Sequence
from itertools import pairwise

from toolkit._util.yaml_text import as_yaml
from toolkit.clinic.fitting import default_families
from toolkit.clinic.results.fit import NO_DAY, DoctorFit, Fit, Lines, RankedFamily, TypeFit, Visits
from toolkit.report.charts.values import Plot, Point, Series, Style
from toolkit.report.csv_files import as_csv
from toolkit.report.flat_rows import Row
from toolkit.report.formats import listed
from toolkit.report.table import Table

PROBLEM_FILE = "problem.yaml"
PROBLEM_HEADING = """\
# A day fitted to a visit log. Times are minutes from the opening.
# Edit it freely, then run: python -m toolkit problem_file=problem.yaml
"""


def source(fit: Fit | None) -> list[str]:
    """Which log it is, and how much of it was used."""
    if fit is None:
        return []
    sentences = []
    if fit.log_name and fit.dates:
        dates = " to ".join(map(_date, dict.fromkeys(fit.dates)))
        sentences.append(f"The log is {fit.log_name}, from {dates}.")
    elif fit.log_name:
        sentences.append(f"The log is {fit.log_name}.")
    sentences.append(f"{fit.rows_used:,} of {fit.rows_read:,} rows were used for the visits.")
    undated = sum(len(group.lines) for group in fit.flagged if group.reason == NO_DAY)
    if undated:
        have = "1 row has" if undated == 1 else f"{undated:,} rows have"
        sentences.append(f"{have} no readable day, and so no place in a session or a backtest.")
    return [" ".join(sentences)]


def summary(fit: Fit) -> list[str]:
    sentences = [_visit(fit)]
    if fit.pace:
        first, last = fit.pace
        way = "shorter" if first > last else "longer"
        sentences.append(
            f"Visits get {way} through the day: the first takes {first:.2f} times the mean, "
            f"and the last {last:.2f} times."
        )
    if fit.no_show is not None:
        sentences.append(f"{fit.no_show:.1%} of the appointments that were not cancelled were missed.")
    if fit.lateness:
        side = "early" if fit.lateness.mean < 0 else "late"
        sentences.append(
            f"Patients arrive {abs(fit.lateness.mean):.1f} minutes {side} on average, "
            f"with a standard deviation of {fit.lateness.sd:.1f}."
        )
    if fit.doctor_lateness and fit.doctor_lateness.mean >= 1:
        sentences.append(
            f"The doctor starts {fit.doctor_lateness.mean:.1f} minutes late on average, "
            f"with a standard deviation of {fit.doctor_lateness.sd:.1f}."
        )
    if fit.turnover:
        sentences.append(f"{fit.turnover:.1f} minutes pass between two visits, even with a patient waiting.")
    return [*sentences, f"The planned day is fitted to {fit.fitted_to}.", *fit.notes]


def warnings(fit: Fit | None) -> list[str]:
    if fit is None:
        return []
    return list(fit.warnings)


def tables(fit: Fit, is_saved: bool = True) -> list[Table]:
    """With `is_saved`, the titles point to the file that lists every line."""
    pointer = " (all are in rows.csv)" if is_saved else ""
    return [
        doctors(fit),
        families(fit.ranking),
        _types(fit),
        _lines(f"Rows left out{pointer}", fit.left_out),
        _lines(f"Rows to check{pointer}", fit.flagged),
    ]


def doctors(fit: Fit) -> Table:
    rows = []
    for name, doctor in fit.doctors.items():
        all_types = "all" if doctor.types else None
        rows.append({"Doctor": name, "Type": all_types} | _visit_columns(doctor.visits) | _habits(doctor))
        for type_name, visits in doctor.types.items():
            row = {"Doctor": name, "Type": type_name} | _visit_columns(visits)
            if visits.borrowed:
                row["Note"] = "borrows from the other doctors"
            rows.append(row)
    return Table.of("Each doctor's visits, in minutes", rows, text_columns=["Doctor", "Type", "Note"])


def families(ranking: Sequence[RankedFamily]) -> Table:
    rows = []
    for family in ranking:
        row = {"Family": family.name, "AIC above the best": "", "Largest CDF gap": "", "Note": ""}
        if family.aic is None:
            row["Note"] = "cannot have this mean and sd"
        else:
            row["AIC above the best"] = f"{family.aic:,.1f}"
            row["Largest CDF gap"] = f"{family.distance:.1%}"
        rows.append(row)
    return Table.of("Families, best first", rows, text_columns=["Family", "Note"])


def charts(fit: Fit | TypeFit) -> list[Plot]:
    """Each family against the histogram of the visits."""
    if fit.histogram is None:
        return []
    edges = fit.histogram.edges
    middles = [(left + right) / 2 for left, right in pairwise(edges)]

    def in_percent(shares: Sequence[float]) -> list[Point]:
        return [(middle, 100 * share) for middle, share in zip(middles, shares, strict=True)]

    observed = Series(Style.BARS, in_percent(fit.histogram.shares), bar_width=0.9 * (edges[1] - edges[0]))
    plots = []
    for rank, family in enumerate(fit.ranking, 1):
        if family.expected:
            series = [observed, Series(Style.LINE, in_percent(family.expected))]
            plots.append(Plot.of(f"{rank}. {family.name}", "Minutes", "% of visits", series, from_zero=True))
    return plots


def files(fit: Fit | None) -> dict[str, str | bytes]:
    """The fitted day to edit, and an account of each line that was left out or deserves a look."""
    if fit is None:
        return {}
    found: dict[str, str | bytes] = {}
    if fit.settings:
        found[PROBLEM_FILE] = PROBLEM_HEADING + as_yaml(fit.settings)
    lines = [(line, "no", group.reason) for group in fit.left_out for line in group.lines]
    lines += [(line, "yes", group.reason) for group in fit.flagged for line in group.lines]
    columns = ["line", "used", "reason"]
    found["rows.csv"] = as_csv([dict(zip(columns, cells, strict=True)) for cells in sorted(lines)], columns)
    return found


def _date(text: str) -> str:
    date = datetime.date.fromisoformat(text)
    return f"{date.day} {date:%B %Y}"


def _visit(fit: Fit) -> str:
    service = fit.service
    lasts = f"{service.mean:.3f} minutes on average, with a standard deviation of {service.sd:.3f}"
    if not fit.ranking:
        return f"The log has no durations. As typed, a visit lasts {lasts}."
    sentence = f"A visit lasts {lasts}. The family that ranks first is {service.name}"
    planned = fit.settings.get("distribution", {}).get("name")
    if planned == default_families.OBSERVED:
        sentence += ", but the plan draws from the durations themselves"
    elif planned not in (None, service.name):
        sentence += f", and the plan uses {planned}"
    return f"{sentence}."


def _types(fit: Fit) -> Table:
    rows = [
        {
            "Type": name,
            "Visits": f"{of_type.count:,}",
            "Mean": f"{of_type.mean:.3f}",
            "SD": f"{of_type.sd:.3f}",
            "Family": of_type.name or "too few visits",
            "No-shows": _percent(of_type.no_show),
        }
        for name, of_type in fit.types.items()
    ]
    return Table.of("Types of visit, in minutes", rows, text_columns=["Type", "Family"])


def _lines(title: str, groups: Sequence[Lines]) -> Table:
    rows = [
        {"Rows": len(group.lines), "Reason": group.reason, "Lines": listed(group.lines, 8, ", ")}
        for group in groups
    ]
    return Table.of(title, rows, text_columns=["Reason", "Lines"])


def _visit_columns(visits: Visits) -> Row:
    row = {"Visits": f"{visits.count:,}", "Mean": "", "SD": "", "No-shows": _percent(visits.no_show)}
    if visits.mean:
        row["Mean"] = f"{visits.mean:.1f}"
        row["SD"] = f"{visits.sd:.1f}"
    return row


def _habits(doctor: DoctorFit) -> Row:
    row = {"Lateness": "", "Pace": "", "Late start": "", "Between visits": ""}
    if doctor.doctor_lateness and doctor.doctor_lateness.mean >= 1:
        row["Late start"] = f"{doctor.doctor_lateness.mean:.1f} (SD {doctor.doctor_lateness.sd:.1f})"
    if doctor.turnover:
        row["Between visits"] = f"{doctor.turnover:.1f}"
    if doctor.lateness:
        row["Lateness"] = f"{doctor.lateness.mean:+.1f} (SD {doctor.lateness.sd:.1f})"
    if doctor.pace:
        first, last = doctor.pace
        row["Pace"] = f"{first:.2f} to {last:.2f}"
    return row


def _percent(share: float | None) -> str:
    if share is None:
        return ""
    return f"{share:.1%}"
