"""Results as flat rows, for pandas and CSV files."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from toolkit._util.errors import ToolkitError
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Experience, Interval
from toolkit.results.result import Result

if TYPE_CHECKING:
    import pandas

#: A row of a CSV file or a data frame, by its columns.
Row: TypeAlias = dict[str, Any]


def summary_row(run: Result, names: Row | None = None, figures: Row | None = None) -> Row:
    """One run as one row.

    An application's columns go among the toolkit's own: its `names` follow those that say which run this is,
    and its `figures` follow those of the score.
    """
    row = _attributes(run, ["label", "status", "strategy", "backend"])
    row |= run.varied
    if names:
        row |= names
    row |= {f"unit_{name}": value for name, value in run.unit_costs.items()}
    if run.schedule:
        row |= _schedule_columns(run.schedule)
    row |= _score_columns(run)
    if run.experience:
        row |= _experience_columns(run.experience)
    if figures:
        row |= figures
    if run.search:
        row |= _attributes(run.search, ["evaluations", "seconds", "proved_optimal", "gap_bound"])
    optional = _attributes(run, ["published_cost", "memory_mb", "reason", "sampling"])
    return row | {name: value for name, value in optional.items() if value is not None}


def appointment_rows(run: Result) -> list[Row]:
    """One row for each patient that a run books."""
    schedule = run.schedule
    if schedule is None:
        return []
    rows: list[Row] = []
    for block, (start, size) in enumerate(zip(schedule.starts, schedule.patients, strict=True)):
        for _ in range(size):
            patient = len(rows)
            row: Row = {"patient": patient + 1, "block": block + 1, "start": start}
            if schedule.sequence:
                row["type"] = schedule.sequence[patient]
            if run.experience:
                row["mean_wait"] = run.experience.mean_waits[patient]
                row["p90_wait"] = run.experience.p90_waits[patient]
            rows.append(row)
    return rows


def data_frame(rows: list[Row]) -> "pandas.DataFrame":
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
        "lengths": " ".join(f"{length:.10g}" for length in schedule.lengths),
        "sequence": None,
    }
    if schedule.sequence:
        row["sequence"] = " | ".join(schedule.sequence)
    return row


def _score_columns(run: Result) -> Row:
    row: Row = {"method": None}
    parts: Row = {}
    if run.estimate:
        row["method"] = run.estimate.method
        parts |= vars(run.estimate)
    parts |= _attributes(run, ["compared_cost", "above_best", "cost_of_rules", "above_optimum"])
    for name, part in parts.items():
        if isinstance(part, Interval):
            row[name] = part.mean
            row[f"{name}_half_width"] = part.half_width
    if run.compared_cost is not None:
        # One run's cost may be exact and another's simulated, so only those on the shared days can be ranked.
        row["rank_by"] = "compared_cost"
    return row


def _experience_columns(experience: Experience) -> Row:
    row: Row = {}
    for prefix, waits in (("", experience.booked), ("walk_in_", experience.walk_ins)):
        if waits is not None:
            row[f"{prefix}mean_wait"] = waits.mean
            row[f"{prefix}p90_wait"] = waits.p90
            row[f"{prefix}share_over_30"] = waits.share_over_30
    return row | _attributes(experience, ["overtime_chance", "median_finish", "utilisation"])
