"""One template in tables: its appointments, and other ways to book its session."""

from collections import Counter
from collections.abc import Sequence

from toolkit.clinic.report.figures import Figures
from toolkit.clinic.report.standing import (
    has_types,
    is_adopted,
    is_unsure,
    keeps_baseline,
    logged_figures,
    without_doubted_waits,
)
from toolkit.clinic.results.comparison import Template
from toolkit.report import run_tables
from toolkit.report.formats import Clock
from toolkit.report.table import Table
from toolkit.results.result import Result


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


def _other_mix(own: Sequence[str] | None, other: Sequence[str] | None) -> str:
    """Such as "-1 New, -1 Return"."""
    counts = Counter(other)
    counts.subtract(Counter(own))
    return ", ".join(f"{count:+} {name}" for name, count in sorted(counts.items()) if count)
