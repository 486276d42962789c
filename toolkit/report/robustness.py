"""What is shown of one run's score under other settings."""

import math

from toolkit.report.formats import MEASURE_TITLES, Clock, interval, minutes, percent
from toolkit.report.sentences import MOST_TIMES, times_in_words
from toolkit.report.table import Table
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.results.scored_under import ScoredUnder, changes_in_words


def regret_share(regret: float, best_cost: float) -> float | None:
    """The regret as a share of the cost that could be had."""
    if abs(best_cost) <= 1e-9 or not math.isfinite(regret) or not math.isfinite(best_cost):
        return None
    return regret / abs(best_cost)


def share_of(scored: ScoredUnder) -> float | None:
    if scored.regret is None or scored.best_cost is None:
        return None
    return regret_share(scored.regret.mean, scored.best_cost.mean)


def answer(run: Result, clock: Clock) -> list[str]:
    """What the schedule costs under the other settings, and what the one that is made for them would."""
    scored = run.scored_under
    if scored is None:
        return []
    under = f"Under {changes_in_words(scored.settings)}" if scored.settings else "Under the same settings"
    sentences = [f"{under}, this schedule's cost is {interval(scored.estimate.cost)}."]
    if scored.regret is None or scored.best_schedule is None:
        if run.search:
            sentences.append(f"Its regret is not known. {scored.reason}")
        return sentences
    share = share_of(scored)
    regret = interval(scored.regret)
    if share is not None:
        regret += f", or {percent(share)}"
    starts = scored.best_schedule.starts
    times = times_in_words([clock(start) for start in starts[:MOST_TIMES]], len(starts), clock)
    sentences.append(
        f"For those settings, {run.strategy} books at {times}, which costs {interval(scored.best_cost)}. "
        f"The regret is {regret}."
    )
    return sentences


def totals(run: Result) -> Table:
    """The schedule's totals under its own settings and under the others."""
    scored = run.scored_under
    rows = []
    if scored is not None and run.estimate is not None:
        own = _totals(run)
        other = _totals(scored)
        for title in own | other:
            rows.append(
                {"Measure": title, "As planned": own.get(title), "Under the others": other.get(title)}
            )
    return Table.of("The same schedule under other settings", rows, text_columns=["Measure"])


def columns(run: Result) -> dict[str, object]:
    """For results.csv. A figure under the other settings has the name of the run's own, with `_under`."""
    scored = run.scored_under
    if scored is None:
        return {}
    row: dict[str, object] = {"scored_under": changes_in_words(scored.settings)}
    parts: dict[str, Interval | None] = {
        f"{name}_under": getattr(scored.estimate, name) for name in MEASURE_TITLES
    }
    parts |= {f"extra.{name}_under": total for name, total in scored.estimate.extra.items()}
    parts |= {"best_cost_under": scored.best_cost, "regret": scored.regret}
    for name, part in parts.items():
        if part is not None:
            row[name] = part.mean
            row[f"{name}_half_width"] = part.half_width
    if scored.regret is not None:
        row["regret_share"] = share_of(scored)
    if scored.experience is not None:
        row["mean_wait_under"] = scored.experience.booked.mean
    return row


def _totals(scored: Result | ScoredUnder) -> dict[str, str]:
    assert scored.estimate is not None
    found = {title: interval(getattr(scored.estimate, name)) for name, title in MEASURE_TITLES.items()}
    found |= {name: interval(total) for name, total in scored.estimate.extra.items()}
    if scored.experience is not None:
        found["Mean wait"] = minutes(scored.experience.booked.mean)
    return found
