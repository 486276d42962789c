"""Results as flat rows, for pandas, notebooks and CSV files."""

from html import escape
from typing import Any, TypeAlias

from toolkit.model.errors import ToolkitError

Row: TypeAlias = dict[str, Any]

NOTEBOOK_ROWS = 60


def summary_row(result: Any) -> Row:
    """One `Result` as one row."""
    row: Row = {"label": result.label, "status": result.status, "strategy": result.strategy}
    row |= {"backend": result.backend, **result.varied}
    row |= {f"unit_{name}": value for name, value in result.unit_costs.items()}
    if schedule := result.schedule:
        row |= {"blocks": len(schedule.lengths), "patients": sum(schedule.patients), "end": schedule.end}
        row["lengths"] = " ".join(f"{length:.10g}" for length in schedule.lengths)
        row["sequence"] = schedule.sequence and " | ".join(schedule.sequence)
    intervals = {**vars(result.estimate)} if result.estimate else {}
    row["method"] = intervals.pop("method", None)
    for name, interval in (intervals | {"above_best": result.above_best}).items():
        if interval is not None:
            row |= {name: interval.mean, f"{name}_half_width": interval.half_width}
    if day := result.experience:
        for prefix, waits in (("", day.booked), ("walk_in_", day.walk_ins)):
            if waits is not None:
                row |= {f"{prefix}mean_wait": waits.mean, f"{prefix}p90_wait": waits.p90}
                row[f"{prefix}share_over_30"] = waits.share_over_30
        row |= {name: getattr(day, name) for name in ("overtime_chance", "median_finish", "utilisation")}
    if search := result.search:
        row |= {
            name: getattr(search, name) for name in ("evaluations", "seconds", "proved_optimal", "gap_bound")
        }
    optional = {name: getattr(result, name) for name in ("published_cost", "memory_mb", "reason")}
    return row | {name: value for name, value in optional.items() if value is not None}


def appointment_rows(result: Any) -> list[Row]:
    """One row for each patient that a `Result` books."""
    if result.schedule is None:
        return []
    schedule, rows = result.schedule, list[Row]()
    for block, (start, size) in enumerate(zip(schedule.starts, schedule.patients, strict=True)):
        for patient in range(len(rows), len(rows) + size):
            row = {"patient": patient + 1, "block": block + 1, "start": start}
            if schedule.sequence:
                row["type"] = schedule.sequence[patient]
            if day := result.experience:
                row |= {"mean_wait": day.mean_waits[patient], "p90_wait": day.p90_waits[patient]}
            rows.append(row)
    return rows


def columns_of(rows: list[Row]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in row))


def data_frame(rows: list[Row]) -> Any:
    try:
        import pandas
    except ImportError:
        raise ToolkitError("to_pandas needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(rows)


def html_table(rows: list[Row]) -> str:
    def cell(value: object) -> str:
        return escape(
            "" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)[:200]
        )

    columns = columns_of(rows)
    head = "".join(f"<th>{cell(name)}</th>" for name in columns)
    body = "".join(
        "<tr>" + "".join(f"<td>{cell(row.get(name))}</td>" for name in columns) + "</tr>"
        for row in rows[:NOTEBOOK_ROWS]
    )
    more = f"<p>The first {NOTEBOOK_ROWS} of {len(rows)} rows.</p>" if len(rows) > NOTEBOOK_ROWS else ""
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"
