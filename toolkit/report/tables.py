"""A study's tables as text, for the terminal and the page alike."""

import math
from collections.abc import Sequence
from dataclasses import replace

from toolkit._util.json_types import JsonObject
from toolkit.clinic.report import before_after
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.fit import Fit, RankedFamily
from toolkit.report.flat_rows import appointment_rows
from toolkit.report.formats import Clock, interval, listed, minutes, number
from toolkit.report.table import Table
from toolkit.report.words import rivals
from toolkit.results.estimate import Interval
from toolkit.results.result import Result

MEASURE_TITLES = {"cost": "Cost", "waiting": "Waiting", "idle": "Idle", "overtime": "Overtime"}
TEXT_COLUMNS = (
    "Run",
    "Type",
    "Family",
    "Reason",
    "Lines",
    "Lengths",
    "Note",
    "Schedule",
    "Measure",
    "Session",
    "Doctor",
)


def template(run: Result, clock: Clock, most: int) -> Table:
    assert run.schedule is not None
    rows, shared = [], max(run.schedule.patients) > 1
    for row in appointment_rows(run):
        waits = (
            {"Mean wait": minutes(row["mean_wait"]), "90% wait at most": minutes(row["p90_wait"])}
            if run.experience
            else {}
        )
        length = listed([run.schedule.lengths[row["block"] - 1]], 1)
        time = {"Minute" if clock.opens is None else "Time": clock(row["start"])}
        block = {
            "Block": row["block"] if shared else None,
            "Block length": length if clock.opens is None else None,
        }
        rows.append({"Patient": row["patient"], **time, "Type": row.get("type"), **block, **waits})
    return Table.of("Appointments", rows, most=most)


def comparisons(run: Result, clock: Clock) -> list[Table]:
    found = [
        Table.of("Before and after, in minutes", before_after.rows(run, clock)),
        Table.of("With more or fewer patients", before_after.number_rows(run, clock)),
    ]
    return [table for table in found if table.rows]


def totals(run: Result) -> Table:
    assert run.estimate is not None
    names = (
        {**MEASURE_TITLES, "walk_in_waiting": "of which walk-ins' waiting"}
        if run.estimate.walk_in_waiting.mean
        else MEASURE_TITLES
    )
    order = [name for name in ("cost", "waiting", "walk_in_waiting", "idle", "overtime") if name in names]
    prices = {name: f"{value:.4g}" for name, value in run.unit_costs.items()}
    rows = [
        {
            "Measure": names[name],
            "Expected in a day": interval(getattr(run.estimate, name)),
            "Unit cost": prices.get(name),
        }
        for name in order
    ]
    if "revenue" in prices:
        rows.append(
            {
                "Measure": "Patients seen",
                "Expected in a day": interval(run.estimate.seen),
                "Unit cost": f"-{prices['revenue']}",
            }
        )
    return Table.of("Totals, in minutes", rows)


def numbers_tried(run: Result) -> Table:
    assert run.search is not None and run.schedule is not None
    chosen = sum(run.schedule.patients)
    rows = [
        {"Patients": n, "Cost": number(cost, 6), "Note": "chosen" if n == chosen else ""}
        for n, cost in run.search.numbers_tried
    ]
    return Table.of("Numbers tried, as the search saw them", rows)


def overview(runs: Sequence[Result], most: int = 10_000) -> Table:
    compared = any(run.above_best for run in runs)
    title = "Costs on the same days" if compared else "Costs, and minutes in a day"
    table = Table.of(title, [_overview_row(run, compared) for run in runs], most=most)
    return replace(table, optional_columns=("Waiting", "Idle", "Overtime", "Rules cost"))


def loss(run: Result) -> float | None:
    """How much more than the best of its comparison a run costs, as a share."""
    if run.above_best is None or run.compared_cost is None or run.compared_cost.mean == math.inf:
        return None
    best = abs(run.compared_cost.mean - run.above_best.mean)
    return run.above_best.mean / best if best > 1e-9 else None


def _overview_row(run: Result, compared: bool) -> dict[str, object]:
    prices = [key.removeprefix("cost.") for key in run.varied if key.startswith("cost.")]
    plain_table = bool(prices) and run.label == " ".join(
        f"{name}={run.varied[f'cost.{name}']}" for name in prices
    )
    row: dict[str, object] = (
        {f"Unit {name}": run.varied[f"cost.{name}"] for name in prices} if plain_table else {"Run": run.label}
    )
    if run.schedule and run.estimate:
        cost, search = run.compared_cost or run.estimate.cost, run.search
        if run.published_cost is not None:
            row |= {"Published": f"{run.published_cost:g}", "Cost": interval(cost)}
            row["Difference"] = f"{cost.mean / run.published_cost - 1:+.3%}"
        elif run.memory_mb is not None:
            patients = sum(run.schedule.patients)
            row |= {
                "Patients": f"{patients:,}",
                "Cost a patient": interval(Interval(cost.mean / patients, cost.half_width / patients)),
                "Backend": run.backend,
            }
            row["Memory, MB"] = f"{run.memory_mb:,.0f}"
        elif compared:
            share = loss(run)
            row |= {"Cost": interval(cost), "Above the best": interval(run.above_best)}
            row["Loss"] = "" if share is None else f"{share:.2%}"
        else:
            row |= {"Lengths": listed(run.schedule.lengths, 8), "Cost": interval(cost)}
            row |= {
                MEASURE_TITLES[name]: minutes(getattr(run.estimate, name).mean)
                for name in ("waiting", "idle", "overtime")
            }
        if run.cost_of_rules:
            row["Rules cost"] = interval(run.cost_of_rules)
        if search and (compared or "Lengths" not in row):
            row |= {"Evaluations": f"{search.evaluations:,}", "Seconds": f"{search.seconds:.2f}"}
    proved = run.search is not None and run.search.proved_optimal
    return row | {
        "Note": "proved" if proved else "" if run.status == "finished" else run.status.replace("_", " ")
    }


def reasons(runs: Sequence[Result]) -> list[str]:
    return [
        f"{run.label}: {run.status.replace('_', ' ')}. {run.reason}"
        for run in runs
        if run.status != "finished"
    ]


def families(ranking: Sequence[RankedFamily]) -> Table:
    rows = [
        {
            "Family": entry.name,
            "AIC above the best": "" if entry.aic is None else f"{entry.aic:,.1f}",
            "Largest CDF gap": "" if entry.aic is None else f"{entry.distance:.1%}",
            "Note": "cannot have this mean and sd" if entry.aic is None else "",
        }
        for entry in ranking
    ]
    return Table.of("Families, best first", rows)


def doctors(fit: Fit) -> Table:
    rows = []
    for name, doctor in fit.doctors.items():
        late, pace = doctor.lateness, doctor.pace
        of_all = {
            "Lateness": late and f"{late.mean:+.1f} (SD {late.sd:.1f})",
            "Pace": pace and f"{pace[0]:.2f} to {pace[1]:.2f}",
        }
        for kind, visits in [("all", doctor.visits), *doctor.types.items()]:
            row: JsonObject = {
                "Doctor": name,
                "Type": kind if doctor.types else None,
                "Visits": f"{visits.count:,}",
            }
            row |= {
                "Mean": f"{visits.mean:.1f}" if visits.mean else None,
                "SD": f"{visits.sd:.1f}" if visits.mean else None,
            }
            row["No-shows"] = None if visits.no_show is None else f"{visits.no_show:.1%}"
            borrowed = {"Note": "borrows from the other doctors" if visits.borrowed else ""}
            rows.append(row | (of_all if visits is doctor.visits else borrowed))
    return Table.of("Each doctor's visits, in minutes", rows)


def fit_tables(fit: Fit, saved: bool = True) -> list[Table]:
    types = [
        {
            "Type": name,
            "Visits": f"{kind.count:,}",
            "Mean": f"{kind.mean:.3f}",
            "SD": f"{kind.sd:.3f}",
        }
        | {
            "Family": kind.name or "too few visits",
            "No-shows": None if kind.no_show is None else f"{kind.no_show:.1%}",
        }
        for name, kind in fit.types.items()
    ]
    tables = [doctors(fit), families(fit.ranking), Table.of("Types of visit, in minutes", types)]
    for groups, title in ((fit.left_out, "Rows left out"), (fit.flagged, "Rows to check")):
        rows = [{"Rows": len(e.lines), "Reason": e.reason, "Lines": listed(e.lines, 8, ", ")} for e in groups]
        tables.append(Table.of(f"{title} (all are in rows.csv)" if saved else title, rows))
    return [table for table in tables if table.rows]


def backtests(found: Backtest | None, clock: Clock) -> list[Table]:
    if found is None or found.replayed is None:
        return []
    replays = [("Template", found.replayed, found.experience)]
    replays += [(rival.name.capitalize(), rival.totals, rival.day) for rival in rivals(found)]
    rows = [
        {"Schedule": name, **before_after.Figures.of_parts(totals, day).shown(clock)}
        for name, totals, day in replays
        if day
    ]
    return [table for table in (Table.of("Replayed, in minutes", rows), _backtest(found)) if table.rows]


def _backtest(found: Backtest) -> Table:
    parts = {"Template, predicted": found.predicted, "Template, replayed": found.replayed}
    parts |= {f"{rival.name.capitalize()}, replayed": rival.totals for rival in rivals(found)}
    parts["Recommended template, replayed"] = found.recommended.estimate if found.recommended else None
    rows = [
        {
            "Schedule": label,
            **{title: interval(getattr(totals, name)) for name, title in MEASURE_TITLES.items()},
        }
        for label, totals in parts.items()
        if totals
    ]
    return Table.of(f"Backtest on {found.days} days: totals in a day", rows)
