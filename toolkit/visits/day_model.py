"""From a log to the distribution and the problem of the day that is planned."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from toolkit.model.arrays import Flags, Floats, Integers
from toolkit.model.patient_types import interleaved
from toolkit.visits.families import best_family, fitted_options
from toolkit.visits.fit import lateness, no_show_rate
from toolkit.visits.log import FEWEST_ROWS, VisitLog

#: The value of a setting that the log is to supply.
FITTED = "fitted"
#: A day is like one of N patients if it had N to N + this many.
EXTRA_VISITS = 3
FEWEST_DAYS = 10


@dataclass(frozen=True)
class DayModel:
    """Settings, as a problem file has them, and what they were fitted to."""

    problem: dict[str, Any]
    distribution: dict[str, Any]
    basis: str


def like_days(days: list[Integers], patients: int) -> list[Integers]:
    """The first N visits of the days that had N to N + 3, since doctors work faster on busy days."""
    return [day[:patients] for day in days if patients <= len(day) <= patients + EXTRA_VISITS]


def day_model(
    log: VisitLog,
    problem: dict[str, Any],
    distribution: dict[str, Any],
    patients: int,
    days: list[Integers] | None,
) -> DayModel:
    """Fill in the settings that are FITTED. With `days`, nothing is learnt from any other day."""
    everything = np.ones(len(log.minutes), dtype=bool)
    known = everything if days is None else _marked(log, days)
    similar = like_days(days or log.days or [], patients)
    fitted = log.ledger.used & _marked(log, similar)
    range_text = f"{patients} to {patients + EXTRA_VISITS} visits"
    basis = f"the first {patients} visits of the {len(similar)} days that had {range_text}"
    if len(similar) < FEWEST_DAYS or fitted.sum() < FEWEST_ROWS:
        fitted = log.ledger.used & known
        basis = f"all {int(fitted.sum()):,} usable visits"
        if log.days is not None:
            basis += f", since too few days ({len(similar)}, of the {FEWEST_DAYS} needed) had {range_text}"
    day = dict(problem)
    if day["lateness"] == FITTED:
        found = lateness(log, known)
        day["lateness"] = None if found == {"name": "constant", "mean": 0} else found
    elif (
        isinstance(day["lateness"], dict) and day["lateness"].get("name") == FITTED
    ):  # Only options were given.
        found = lateness(log, known) or {}
        day["lateness"] = {"mean": 0.0, **found, **day["lateness"], "name": "normal"}
    if day["types"] == FITTED:
        day["types"] = _types(log, fitted, known, distribution, patients, own_rates=day["no_show"] == FITTED)
    if day["no_show"] == FITTED:
        own_rates = day["types"] and all(kind.get("no_show") is not None for kind in day["types"])
        day["no_show"] = 0.0 if own_rates else no_show_rate(log, known) or 0.0
    return DayModel(day, _service(log.minutes[fitted], distribution), basis)


def _marked(log: VisitLog, days: list[Integers]) -> Flags:
    rows = np.zeros(len(log.minutes), dtype=bool)
    rows[np.concatenate([np.empty(0, dtype=np.int64), *days])] = True
    return rows


def _service(minutes: Floats, given: dict[str, Any]) -> dict[str, Any]:
    """The best family, or the one that the user names. Options that the user gives are kept."""
    if given["name"] == FITTED:
        return {
            **given,
            **best_family(minutes),
            **{key: value for key, value in given.items() if key != "name"},
        }
    if given == {"name": "empirical"}:
        return {"name": "empirical", "values": np.sort(minutes).round(4).tolist()}
    return {"name": given["name"], **fitted_options(given["name"], minutes), **given}


def _types(
    log: VisitLog, fitted: Flags, known: Flags, distribution: dict[str, Any], patients: int, own_rates: bool
) -> list[dict[str, Any]] | None:
    if log.kinds is None:
        return None
    members = [np.asarray(log.kinds == kind) for kind in range(len(log.type_names))]
    rates = [no_show_rate(log, rows & known) for rows in members]
    # A type that often stays away was booked more often than it was seen.
    booked = [
        (rows & fitted).sum() / max(1 - (rate or 0), 0.01) for rows, rate in zip(members, rates, strict=True)
    ]
    counts, types = Counter(interleaved(booked, patients)), []
    for kind, (name, rows) in enumerate(zip(log.type_names, members, strict=True)):
        entry: dict[str, Any] = {"name": name, "count": counts[kind]}
        enough = [sample for sample in (rows & fitted, rows & log.ledger.used) if sample.sum() >= FEWEST_ROWS]
        if enough:
            entry["service"] = _service(log.minutes[enough[0]], distribution)
            if own_rates and rates[kind] is not None:
                entry["no_show"] = rates[kind]
        types.append(entry)
    return types
