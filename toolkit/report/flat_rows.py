"""Results as flat rows, for pandas and CSV files."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from toolkit._util.errors import ToolkitError
from toolkit._util.json_types import JsonObject

if TYPE_CHECKING:
    import pandas

    from toolkit.results.result import Result


def summary_row(result: "Result") -> JsonObject:
    """One `Result` as one row."""
    row: JsonObject = {"label": result.label, "status": result.status, "strategy": result.strategy}
    row |= {"backend": result.backend, **result.varied}
    if session := result.session:
        row |= {name: getattr(session, name) for name in ("doctor", "weekday", "opens", "days")}
    row |= {f"unit_{name}": value for name, value in result.unit_costs.items()}
    if schedule := result.schedule:
        row |= {"blocks": len(schedule.lengths), "patients": sum(schedule.patients), "end": schedule.end}
        row["lengths"] = " ".join(f"{length:.10g}" for length in schedule.lengths)
        row["sequence"] = schedule.sequence and " | ".join(schedule.sequence)
    intervals = {**vars(result.estimate)} if result.estimate else {}
    row["method"] = intervals.pop("method", None)
    compared = {
        name: getattr(result, name)
        for name in ("compared_cost", "above_best", "cost_of_rules", "above_optimum")
    }
    for name, interval in (intervals | compared).items():
        if interval is not None:
            row |= {name: interval.mean, f"{name}_half_width": interval.half_width}
    if result.compared_cost is not None:
        # One run's cost may be exact and another's simulated, so only those on the shared days can be ranked.
        row["rank_by"] = "compared_cost"
    if day := result.experience:
        for prefix, waits in (("", day.booked), ("walk_in_", day.walk_ins)):
            if waits is not None:
                row |= {f"{prefix}mean_wait": waits.mean, f"{prefix}p90_wait": waits.p90}
                row[f"{prefix}share_over_30"] = waits.share_over_30
        row |= {name: getattr(day, name) for name in ("overtime_chance", "median_finish", "utilisation")}
    if today := result.today:
        row |= {"today_mean_wait": today.experience.booked.mean, "observed_wait": today.observed_wait}
        row |= {"today_share_over_30": today.experience.booked.share_over_30}
        row |= {
            f"today_{name}": getattr(today.experience, name) for name in ("median_finish", "overtime_chance")
        }
        row |= {"today_overtime": today.estimate.overtime.mean}
    if search := result.search:
        row |= {
            name: getattr(search, name) for name in ("evaluations", "seconds", "proved_optimal", "gap_bound")
        }
    optional = {name: getattr(result, name) for name in ("published_cost", "memory_mb", "reason", "sampling")}
    return row | {name: value for name, value in optional.items() if value is not None}


def appointment_rows(result: "Result") -> list[JsonObject]:
    """One row for each patient that a `Result` books."""
    if result.schedule is None:
        return []
    schedule, rows = result.schedule, list[JsonObject]()
    for block, (start, size) in enumerate(zip(schedule.starts, schedule.patients, strict=True)):
        for patient in range(len(rows), len(rows) + size):
            row: JsonObject = {"patient": patient + 1, "block": block + 1, "start": start}
            if schedule.sequence:
                row["type"] = schedule.sequence[patient]
            if day := result.experience:
                row |= {"mean_wait": day.mean_waits[patient], "p90_wait": day.p90_waits[patient]}
            rows.append(row)
    return rows


def columns_of(rows: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def data_frame(rows: list[JsonObject]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ToolkitError("to_pandas needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(rows)
