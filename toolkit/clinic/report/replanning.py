"""A day that was planned again, in words and tables."""

from toolkit._util.json_types import JsonObject
from toolkit.clinic.results.replan import Replan
from toolkit.report.formats import Clock, minutes
from toolkit.report.tables import Table


def advice(plan: Replan, clock: Clock) -> list[str]:
    before, after = plan.without_change, plan.with_change
    wait, finish = minutes(before.mean_wait), clock.about(before.median_finish)
    moment = f"This is planned at {clock.about(plan.time)}."
    if not plan.moves:
        return [
            moment,
            plan.note or "Nobody need move.",
            f"Expect a mean wait of {wait} minutes from now on. The day typically ends at {finish}.",
        ]
    longest = max(move.new - move.old for move in plan.moves)
    who = "1 patient by" if len(plan.moves) == 1 else f"{len(plan.moves)} patients, by up to"
    return [
        moment,
        f"Postpone {who} {longest:.3g} minutes.",
        f"Patients then wait {minutes(after.mean_wait)} minutes instead of {wait}, and the day typically "
        f"ends at {clock.about(after.median_finish)} instead of {finish}.",
        "Those who are postponed are seen no sooner, but can spend that time elsewhere. It is not counted.",
    ]


def with_old_times(rows: list[JsonObject], plan: Replan, clock: Clock) -> list[JsonObject]:
    """The template's rows, with each patient's wait from now on and the old time of those who are moved."""
    old, waits = {move.patient: clock(move.old) for move in plan.moves}, plan.with_change.mean_waits
    return [
        row | {"mean_wait": round(wait, 2), "postponed_from": old.get(patient)}
        for patient, (row, wait) in enumerate(zip(rows, waits, strict=True), 1)
    ]


def tables_of(plan: Replan, clock: Clock) -> list[Table]:
    moves = [
        {
            "Patient": move.patient,
            "Was": clock(move.old),
            "Tell them": clock(move.new),
            "Mean wait then": minutes(plan.with_change.mean_waits[move.patient - 1]),
            "If not told": minutes(plan.without_change.mean_waits[move.patient - 1]),
        }
        for move in plan.moves
    ]
    outlooks = [
        {
            "Schedule": name,
            "Mean wait": minutes(each.mean_wait),
            "Walk-ins wait": None if each.walk_in_wait is None else minutes(each.walk_in_wait),
            "Typical finish": clock.about(each.median_finish),
            "90% finish by": clock.about(each.p90_finish),
        }
        for name, each in (("As booked", plan.without_change), ("With the change", plan.with_change))
    ]
    return [Table.of("Whom to tell", moves), Table.of("The rest of the day", outlooks)] if moves else []
