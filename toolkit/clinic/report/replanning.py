"""A day that was planned again, in words and tables."""

from toolkit.clinic.results.replan import Outlook, Replan
from toolkit.report.flat_rows import Row
from toolkit.report.formats import Clock, minutes
from toolkit.report.table import Table


def answer(replan: Replan, clock: Clock) -> list[str]:
    return [f"This is planned at {clock.about(replan.time)}.", *advice(replan, clock)]


def advice(replan: Replan, clock: Clock) -> list[str]:
    wait = minutes(replan.without_change.mean_wait)
    finish = clock.about(replan.without_change.median_finish)
    if not replan.moves:
        return [
            replan.note or "Nobody need move.",
            f"Expect a mean wait of {wait} minutes from now on. The day typically ends at {finish}.",
        ]
    longest = max(move.new - move.old for move in replan.moves)
    who = "1 patient by" if len(replan.moves) == 1 else f"{len(replan.moves)} patients, by up to"
    after = replan.with_change
    return [
        f"Postpone {who} {longest:.3g} minutes.",
        f"Patients then wait {minutes(after.mean_wait)} minutes instead of {wait}, and the day typically "
        f"ends at {clock.about(after.median_finish)} instead of {finish}.",
        "Those who are postponed are seen no sooner, but can spend that time elsewhere. It is not counted.",
    ]


def tables(replan: Replan, clock: Clock) -> list[Table]:
    if not replan.moves:
        return []
    moves = [
        {
            "Patient": move.patient,
            "Was": clock(move.old),
            "Tell them": clock(move.new),
            "Mean wait then": minutes(replan.with_change.mean_waits[move.patient - 1]),
            "If not told": minutes(replan.without_change.mean_waits[move.patient - 1]),
        }
        for move in replan.moves
    ]
    outlooks = [
        _outlook_row("As booked", replan.without_change, clock),
        _outlook_row("With the change", replan.with_change, clock),
    ]
    return [
        Table.of("Whom to tell", moves),
        Table.of("The rest of the day", outlooks, text_columns=["Schedule"]),
    ]


def with_old_times(rows: list[Row], replan: Replan, clock: Clock) -> list[Row]:
    """The template's rows, with each patient's wait from now on and the old time of those who are moved."""
    old_times = {move.patient: clock(move.old) for move in replan.moves}
    return [
        row | {"mean_wait": round(wait, 2), "postponed_from": old_times.get(row["patient"])}
        for row, wait in zip(rows, replan.with_change.mean_waits, strict=True)
    ]


def _outlook_row(name: str, outlook: Outlook, clock: Clock) -> Row:
    row = {"Schedule": name, "Mean wait": minutes(outlook.mean_wait), "Walk-ins wait": ""}
    if outlook.walk_in_wait is not None:
        row["Walk-ins wait"] = minutes(outlook.walk_in_wait)
    row["Typical finish"] = clock.about(outlook.median_finish)
    row["90% finish by"] = clock.about(outlook.p90_finish)
    return row
