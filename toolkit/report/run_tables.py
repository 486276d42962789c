"""The tables of a run, and of a study's runs. One that has nothing to say has no rows, and is not shown."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolkit.model.measures import EXTRA
from toolkit.model.problem import Problem
from toolkit.report.flat_rows import Row, appointment_columns
from toolkit.report.formats import MEASURE_TITLES, Clock, brief, interval, listed, minutes, number, percent
from toolkit.report.many_runs import MOST_ROWS_ON_A_PAGE
from toolkit.report.sentences import status_of
from toolkit.report.table import Table, title_of_a_part
from toolkit.results.estimate import Interval
from toolkit.results.optimum import Optimum
from toolkit.results.result import Result

#: The header of a varied unit cost begins with this.
UNIT_COST_PREFIX = "Unit "
#: How many appointments stand for a day that has too many to list.
AT_EITHER_END = 20
IN_THE_MIDDLE = 10


def appointments(run: Result, clock: Clock, most: int) -> Table:
    """Of a day with more than `most` patients, it shows the first, some in the middle, and the last."""
    schedule = run.schedule
    if schedule is None:
        return Table.of("Appointments", [])
    time_header = "Minute" if clock.opens is None else "Time"
    shares_blocks = max(schedule.patients) > 1
    columns = appointment_columns(run)

    def row_of(patient: int) -> Row:
        booked = {name: values[patient] for name, values in columns.items()}
        row: Row = {
            "Patient": booked["patient"],
            time_header: clock(booked["start"]),
            "Type": booked.get("type"),
        }
        if shares_blocks:
            row["Block"] = booked["block"]
        if clock.opens is None:
            row["Block length"] = brief(schedule.lengths[booked["block"] - 1])
        if run.experience:
            row["Mean wait"] = minutes(booked["mean_wait"])
            row["90% wait at most"] = minutes(booked["p90_wait"])
        return row

    patients = range(len(columns["patient"]))
    if len(patients) <= most:
        return Table.of("Appointments", list(map(row_of, patients)), text_columns=["Type"], most=most)
    middle = (len(patients) - IN_THE_MIDDLE) // 2
    rows = [
        *map(row_of, patients[:AT_EITHER_END]),
        {"Patient": "…"},
        *map(row_of, patients[middle : middle + IN_THE_MIDDLE]),
        {"Patient": "…"},
        *map(row_of, patients[-AT_EITHER_END:]),
    ]
    title = f"Appointments (the start, the middle and the end of {len(patients):,})"
    return Table.of(title, rows, text_columns=["Type"])


def totals(run: Result) -> Table:
    prices = {name: f"{value:.4g}" for name, value in run.unit_costs.items()}
    rows: list[Row] = []

    def add(measure: str, total: Interval, price: str | None) -> None:
        rows.append({"Measure": measure, "Expected in a day": interval(total), "Unit cost": price})

    estimate = run.estimate
    if estimate is not None:
        add("Cost", estimate.cost, prices.get("cost"))
        add("Waiting", estimate.waiting, None if estimate.priced_waiting else prices.get("waiting"))
        if estimate.walk_in_waiting.mean:
            usual = prices.get("waiting") if estimate.priced_waiting else None
            add("of which walk-ins' waiting", estimate.walk_in_waiting, prices.get("walk_in_waiting", usual))
        if estimate.priced_waiting is not None:
            add(
                "Booked patients' waiting, each at their own price", estimate.priced_waiting, _by_type(prices)
            )
        add("Idle", estimate.idle, prices.get("idle"))
        add("Overtime", estimate.overtime, prices.get("overtime"))
        if "revenue" in prices:
            add("Patients seen", estimate.seen, f"-{prices['revenue']}")
        for name, total in estimate.extra.items():
            add(name, total, prices.get(EXTRA + name))
    title = "Totals, in minutes"
    if estimate is not None and estimate.extra:
        title += ", and the model's own measures"
    return Table.of(title, rows, text_columns=["Measure"])


def _by_type(prices: dict[str, str]) -> str:
    """Such as "new 3, others 1"."""
    prefix = "waiting_by_type."
    own = [f"{key.removeprefix(prefix)} {price}" for key, price in prices.items() if key.startswith(prefix)]
    if not own:
        return "as listed"
    return ", ".join([*own, f"others {prices['waiting']}"])


def stage_waits(run: Result) -> Table:
    waits = run.experience.stage_waits if run.experience else {}
    rows: list[Row] = [{"Before": name, "Mean wait": minutes(wait)} for name, wait in waits.items()]
    return Table.of("The wait before each stage, in minutes", rows, text_columns=["Before"])


def numbers_tried(run: Result) -> Table:
    rows = []
    if run.search and run.schedule:
        for patients, cost in run.search.numbers_tried:
            row: Row = {"Patients": patients, "Cost": number(cost, 6)}
            if patients == sum(run.schedule.patients):
                row["Note"] = "chosen"
            rows.append(row)
    return Table.of("Numbers tried, as the search saw them", rows, text_columns=["Note"])


def overview(runs: Sequence[Result], most: int = MOST_ROWS_ON_A_PAGE) -> Table:
    """A row for each of the first runs."""
    are_compared = any(run.above_best for run in runs)
    title = "Costs on the same days" if are_compared else "Costs, and minutes in a day"
    rows = [_name_of(run) | _figures_of(run, are_compared) | {"Note": _note_on(run)} for run in runs[:most]]
    title = title_of_a_part(title, most, len(runs))
    table = Table.of(title, rows, text_columns=["Run", "Lengths", "Note"], most=most)
    return replace(table, optional_columns=("Waiting", "Idle", "Overtime", "Rules cost"))


def has_further_figures(run: Result) -> bool:
    """Whether the overview shows more of it than its lengths, its measures, its cost and its gap."""
    further = (run.published_cost, run.above_best, run.cost_of_rules, run.memory_mb)
    return any(figure is not None for figure in further) or bool(run.estimate and run.estimate.extra)


def has_other_blocks(optimum: Optimum | None, problem: Problem | None) -> bool:
    """Whether the optimum books the patients in a way that the problem's blocks cannot.

    Blocks of one patient can book them in any way, since several may start together.
    """
    if optimum is None or problem is None or problem.book_between is not None:
        return False
    return max(problem.block_sizes) > 1 and optimum.schedule.patients != tuple(problem.block_sizes)


def loss(run: Result) -> float | None:
    """How much more than the best of its comparison a run costs, as a share of the best one's cost."""
    if run.above_best is None or run.compared_cost is None or run.compared_cost.mean == math.inf:
        return None
    best = abs(run.compared_cost.mean - run.above_best.mean)
    if best <= 1e-9:
        return None
    return run.above_best.mean / best


def _name_of(run: Result) -> Row:
    """Its label or, if that only lists unit costs, a column for each of them."""
    prices = {
        key.removeprefix("cost."): value for key, value in run.varied.items() if key.startswith("cost.")
    }
    if prices and run.label == " ".join(f"{name}={value}" for name, value in prices.items()):
        return {UNIT_COST_PREFIX + name: value for name, value in prices.items()}
    return {"Run": run.label}


def _figures_of(run: Result, are_compared: bool) -> Row:
    """Which figures matter depends on what the study is for."""
    if run.schedule is None or run.estimate is None:
        return {}
    cost = run.estimate.cost
    if run.compared_cost is not None:
        cost = run.compared_cost
    row: Row = {}
    if run.published_cost is not None:
        row["Published"] = f"{run.published_cost:g}"
        row["Cost"] = interval(cost)
        row["Difference"] = f"{cost.mean / run.published_cost - 1:+.3%}"
    elif are_compared:
        share = loss(run)
        row["Cost"] = interval(cost)
        row["Above the best"] = interval(run.above_best)
        row["Loss"] = None if share is None else f"{share:.2%}"
    else:
        row["Lengths"] = listed(run.schedule.lengths, 8)
        row["Cost"] = interval(cost)
        for name in ("waiting", "idle", "overtime"):
            row[MEASURE_TITLES[name]] = minutes(getattr(run.estimate, name).mean)
    for name, total in run.estimate.extra.items():
        row[EXTRA + name] = interval(total)
    if run.optimum and run.optimum.share is not None:
        row["Above optimum" if run.optimum.proved else "Above best found"] = percent(run.optimum.share)
    if run.cost_of_rules:
        row["Rules cost"] = interval(run.cost_of_rules)
    if run.memory_mb is not None:
        patients = sum(run.schedule.patients)
        row["Patients"] = f"{patients:,}"
        row["Cost a patient"] = interval(Interval(cost.mean / patients, cost.half_width / patients))
        row["Backend"] = run.backend
        row["Memory, MB"] = f"{run.memory_mb:,.0f}"
    # Beside the lengths they make the table wide, so there they wait to be asked for.
    if run.search and ("Lengths" not in row or run.memory_mb is not None):
        row["Evaluations"] = f"{run.search.evaluations:,}"
        row["Seconds"] = f"{run.search.seconds:.2f}"
    return row


def _note_on(run: Result) -> str:
    if run.search and run.search.proved_optimal:
        return "proved"
    if run.status == "finished":
        return "beside the best of one a block" if has_other_blocks(run.optimum, run.problem) else ""
    return status_of(run)
