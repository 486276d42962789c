"""Results as flat rows, for pandas and CSV files."""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from toolkit._util.errors import ToolkitError
from toolkit.model.measures import EXTRA
from toolkit.model.schedule import Schedule
from toolkit.report import robustness
from toolkit.results.estimate import Experience, Interval
from toolkit.results.optimum import Optimum
from toolkit.results.result import Result

if TYPE_CHECKING:
    import pandas

#: A row of a CSV file or a data frame, by its columns.
Row: TypeAlias = dict[str, Any]
#: The same by its columns, for a table that may have a million rows.
Columns: TypeAlias = dict[str, Sequence[Any]]

#: A cell lists up to this many lengths or types. Of a longer day, it has only the two ends.
MOST_IN_A_CELL = 100_000
AT_EITHER_END = 40
#: The columns that say which run a row is. They come before the varied settings.
NAMING = ("label", "status", "strategy", "backend", "model")


def summary_rows(runs: Sequence[Result]) -> list[Row]:
    """A row for each run. A varied setting has the same header in all of them."""
    rows = [_own_columns(run) for run in runs]
    taken: set[str] = set()
    for run, row in zip(runs, rows, strict=True):
        taken.update(_clashes(run, row))
    return [_with_varied(run, row, taken) for run, row in zip(runs, rows, strict=True)]


def summary_row(run: Result, names: Row | None = None, figures: Row | None = None) -> Row:
    """One run as one row.

    An application's columns go among the toolkit's own: its `names` follow those that say which run this is,
    and its `figures` follow those of the score.
    """
    row = _own_columns(run, names, figures)
    return _with_varied(run, row, _clashes(run, row))


def varied_header(key: str, taken: Collection[str]) -> str:
    """A varied setting's column is named after it, unless another column is."""
    if key in taken:
        return f"varied.{key}"
    return key


def _clashes(run: Result, row: Row) -> list[str]:
    """The varied settings that cannot share the column of their name, since it says something else."""
    found = ["cost"]  # Even if the run has failed, and has no such figure.
    for key, value in run.varied.items():
        own = row.get(key)
        if own is not None and own != value and not (key in NAMING and _plugin_name(value) == own):
            found.append(key)
    return found


def _plugin_name(shown: object) -> object:
    """Of a varied plugin, which may be shown with its options."""
    if isinstance(shown, dict):
        return shown.get("name")
    return str(shown).partition(" ")[0]


def _with_varied(run: Result, row: Row, taken: Collection[str]) -> Row:
    varied = {varied_header(key, taken): value for key, value in run.varied.items()}
    naming = {name: row[name] for name in NAMING if name in row}
    return {**naming, **varied, **row, **varied}  # The first mention gives the place, and the last the value.


def _own_columns(run: Result, names: Row | None = None, figures: Row | None = None) -> Row:
    row = _attributes(run, ["label", "status", "strategy", "backend"])
    if run.model:
        row["model"] = run.model
    if run.cost_model:
        row["cost_model"] = run.cost_model
    if names:
        row |= names
    row |= {f"unit_{name}": value for name, value in run.unit_costs.items()}
    if run.schedule:
        row |= _schedule_columns(run.schedule)
    row |= _score_columns(run)
    if run.experience:
        row |= _experience_columns(run.experience)
    row |= robustness.columns(run)
    if figures:
        row |= figures
    if run.search:
        row |= _attributes(run.search, ["evaluations", "seconds", "proved_optimal", "gap_bound"])
    optional = _attributes(run, ["published_cost", "memory_mb", "reason", "sampling"])
    row |= {name: value for name, value in optional.items() if value is not None}
    if run.optimum:
        row |= _optimum_columns(run.optimum)
    return row


def appointment_columns(run: Result) -> Columns:
    """For each patient that a run books, a value in each column."""
    schedule = run.schedule
    if schedule is None:
        return {}
    columns: Columns = {
        "patient": range(1, sum(schedule.patients) + 1),
        "block": _for_each_patient(range(1, len(schedule.patients) + 1), schedule),
        "start": _for_each_patient(schedule.starts, schedule),
    }
    if schedule.sequence:
        columns["type"] = schedule.sequence
    if run.experience:
        columns["mean_wait"] = run.experience.mean_waits
        columns["p90_wait"] = run.experience.p90_waits
    return columns


def appointment_rows(run: Result) -> list[Row]:
    """One row for each patient that a run books."""
    return rows_of(appointment_columns(run))


def rows_of(columns: Columns) -> list[Row]:
    return [dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=False)]


def data_frame(rows: list[Row] | Columns) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ToolkitError("to_pandas needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(rows)


def _attributes(holder: object, names: Iterable[str]) -> Row:
    return {name: getattr(holder, name) for name in names}


def _schedule_columns(schedule: Schedule) -> Row:
    row: Row = {
        "blocks": len(schedule.lengths),
        "patients": sum(schedule.patients),
        "end": schedule.end,
        "lengths": _in_one_cell(schedule.lengths, "{:.10g}", " "),
        "sequence": None,
    }
    if schedule.sequence:
        row["sequence"] = _in_one_cell(schedule.sequence, "{}", " | ")
    return row


def _in_one_cell(values: Sequence[object], form: str, separator: str) -> str:
    if len(values) <= MOST_IN_A_CELL:
        return separator.join(map(form.format, values))
    ends = [_in_one_cell(end, form, separator) for end in (values[:AT_EITHER_END], values[-AT_EITHER_END:])]
    return f"{separator}...{separator}".join(ends)


def _for_each_patient(of_blocks: Sequence[float], schedule: Schedule) -> list[float]:
    # As objects, whole minutes stay whole beside fractions.
    repeated: list[float] = np.array(of_blocks, dtype=object).repeat(schedule.patients).tolist()
    return repeated


def _score_columns(run: Result) -> Row:
    row: Row = {"method": None}
    parts: Row = {}
    if run.estimate:
        row["method"] = run.estimate.method
        parts |= vars(run.estimate)
        parts |= {EXTRA + name: total for name, total in run.estimate.extra.items()}
    parts |= _attributes(run, ["compared_cost", "above_best", "cost_of_rules", "above_optimum"])
    for name, part in parts.items():
        if isinstance(part, Interval):
            row[name] = part.mean
            row[f"{name}_half_width"] = part.half_width
    if run.compared_cost is not None:
        # One run's cost may be exact and another's simulated, so only those on the shared days can be ranked.
        row["rank_by"] = "compared_cost"
    return row


def _optimum_columns(optimum: Optimum) -> Row:
    return {
        "above_optimum_share": optimum.share,
        "optimum.proved": optimum.proved,
        "optimum.method": optimum.method,
        "optimum.cost": optimum.cost.mean,
        "optimum.run_cost": optimum.run_cost.mean,
        "optimum.lengths": _in_one_cell(optimum.schedule.lengths, "{:.10g}", " "),
    }


def _experience_columns(experience: Experience) -> Row:
    row: Row = {}
    for prefix, waits in (("", experience.booked), ("walk_in_", experience.walk_ins)):
        if waits is not None:
            row[f"{prefix}mean_wait"] = waits.mean
            row[f"{prefix}p90_wait"] = waits.p90
            row[f"{prefix}share_over_30"] = waits.share_over_30
    figures = _attributes(experience, ["overtime_chance", "median_finish", "utilisation"])
    row |= {name: value for name, value in figures.items() if not math.isnan(value)}
    return row | {f"wait_before.{name}": wait for name, wait in experience.stage_waits.items()}
