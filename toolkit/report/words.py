"""A study's findings in plain sentences, for the terminal and the page alike."""

import datetime
import math
from dataclasses import dataclass

from toolkit.clinic.fitting import default_families
from toolkit.clinic.report import before_after
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.fit import NO_DAY, Fit
from toolkit.report.formats import Clock, interval, listed, minutes, number
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.results.result import Result
from toolkit.results.study import Study


def title(study: Study) -> str:
    by_task = {
        "evaluate": "What this schedule gives",
        "compare": "Strategies compared",
        "fit": "What the visit log says",
        "plan": "Your booking template",
        "improve": "Your booking template",
        "week": "Your booking week",
        "replan": "The rest of the day",
    }
    return str(study.config.get("title") or by_task.get(study.config.get("task", ""), "Appointment schedule"))


def answer(run: Result, clock: Clock) -> list[str]:
    if run.schedule is None:
        return [f"No schedule: {run.reason}"]
    schedule = run.schedule
    uneven = len(set(schedule.patients)) > 1
    counts = [f" ({size} patients)" if uneven and size > 1 else "" for size in schedule.patients]
    times = listed(
        [clock(start) + count for start, count in zip(schedule.starts, counts, strict=True)], 40, ", "
    )
    even = not uneven and schedule.patients[0] > 1
    sizes = f", {schedule.patients[0]} at a time," if even else ""
    when = f"minutes {times}" if clock.opens is None else times
    sentences = [f"Book {sum(schedule.patients):,} patients{sizes} at {when}."]
    if run.above_optimum and run.search and run.search.note:  # A simple template, in words.
        sentences.append(run.search.note)
    if run.status == "unfinished":
        so_far = "this is the best schedule so far" if run.search else "it was scored on fewer days"
        sentences.insert(0, f"Unfinished ({run.reason}): {so_far}.")
    if (day := run.experience) and not before_after.baseline(run):  # The headline has these figures.
        over_30 = day.booked.share_over_30
        sentences.append(
            f"Expect a mean wait of {minutes(day.booked.mean)} minutes"
            + (f"; {over_30:.0%} of patients wait over 30 minutes" if not math.isnan(over_30) else "")
            + "."
        )
        sentences.append(
            f"The day typically ends at {clock.about(day.median_finish)}, and runs past "
            f"{clock.about(schedule.end)} on {day.overtime_chance:.0%} of days. Doctors are busy "
            f"{day.utilisation:.0%} of the time."
        )
    if day and day.walk_ins:
        sentences.append(
            f"About {day.walk_ins.per_day:.1f} people walk in. They wait {minutes(day.walk_ins.mean)} "
            f"minutes on average, nine in ten at most {minutes(day.walk_ins.p90)}, and "
            f"{day.walk_ins.share_over_30:.0%} over 30."
        )
    return sentences + _sacrifices(run)


def _sacrifices(run: Result) -> list[str]:
    sentences = []
    for excess, what, rival in (
        (run.cost_of_rules, "The booking rules cost", "the best schedule found without them"),
        (run.above_optimum, "Keeping the template simple costs", "the best schedule found with any gaps"),
    ):
        if excess and run.estimate:
            best = abs(run.estimate.cost.mean - excess.mean)
            amount = f"{interval(excess)} a day" + (f", or {excess.mean / best:.1%}," if best > 1e-9 else "")
            amount = amount if excess.mean > excess.half_width else "nothing measurable,"
            sentences.append(f"{what} {amount} against {rival}.")
    return sentences


def method(run: Result) -> list[str]:
    sentences = []
    if search := run.search:
        sentences.append(
            f"Strategy {run.strategy} scored {search.evaluations:,} "
            f"{'schedule' if search.evaluations == 1 else 'schedules'} in {search.seconds:.2f} s on "
            f"the {run.backend} backend."
        )
        if search.proved_optimal:
            ruled = run.problem is not None and run.problem.has_rules
            sentences.append(
                f"Proved optimal for these {'blocks and rules' if ruled else 'blocks'}: "
                "none is cheaper by more than "
                f"{number(search.gap_bound, 2)}."
            )
        elif search.gap_bound is not None:
            sentences.append(
                f"Not proved optimal, but none is cheaper by more than {number(search.gap_bound, 2)}."
            )
        elif search.note and not run.above_optimum:
            sentences.append(search.note)
    if run.estimate:
        exact = run.estimate.method == "exact"
        sentences.append(
            "The totals are exact." if exact else "The totals come from fresh days, with 95% intervals."
        )
    return sentences


def doubt(run: Result) -> list[str]:
    return [run.today.doubt] if run.today and run.today.doubt else []


def opening(study: Study, clock: Clock) -> list[str]:
    """For a single run: a doubt about the model, then what changes, then what to book."""
    run = study[0]
    return [*doubt(run), *before_after.headline(run, clock), *answer(run, clock)]


def gain(study: Study) -> list[str]:
    """How much better a plan is, by the model and on the clinic's own days."""
    sentences, curve = [], study.trade_off
    comparison = study[0].comparison if study.runs else None
    # Without typed costs, the prices are only a means of the search.
    is_priced = not (comparison and comparison.within_overtime)
    if curve and curve.equal_cost and curve.saving and is_priced:
        share = curve.saving.mean / abs(curve.equal_cost)
        sentence = f"At your unit costs, it is expected to cost {_less(share)} than equal intervals"
        equal, problem = comparison and comparison.equal, study[0].problem
        if equal and equal.saving and problem and problem.order_is_free:
            strict = equal.saving.mean / (abs(equal.estimate.cost.mean) or 1)
            sentence += (
                f" that are open to any type. If those get the template's mix every day, as in the figures "
                f"in minutes, it is {_less(strict)}"
            )
        sentences.append(f"{sentence}.")
    if study.backtest:
        sentences += backtest_verdict(study.backtest, is_priced)
        sentences += _recommended_replayed(study[0], study.backtest) if study.runs else []
    elif study.fit and study.runs and "day" not in study.fit.columns:
        sentences.append("This has not been tested on past days: set log.day for a backtest.")
    return sentences


@dataclass(frozen=True)
class Rival:
    """What a template was replayed against."""

    name: str
    totals: Estimate
    day: Experience | None
    saving: Interval | None


def rivals(found: Backtest) -> list[Rival]:
    both = [
        ("equal intervals", found.replayed_equal, found.experience_equal, found.saving_on_equal),
        ("the present schedule", found.replayed_present, found.experience_present, found.saving_on_present),
    ]
    return [Rival(name, totals, day, saving) for name, totals, day, saving in both if totals]


def _recommended_replayed(run: Result, backtest: Backtest) -> list[str]:
    if backtest.recommended is None or run.estimate is None:
        pooled = backtest.days and backtest.sequence is None and before_after.has_types(run)
        return ["That test pooled the types."] if pooled else []
    return [
        f"The recommended template, which was fitted to those days too, gives "
        f"{interval(backtest.recommended.estimate.waiting)} minutes of waiting a day on them, for a "
        f"predicted {number(run.estimate.waiting.mean, 3)}."
    ]


def _against(backtest: Backtest, rival: Rival, is_priced: bool) -> list[str]:
    found = []
    if backtest.replayed and backtest.experience and rival.day:
        before, after = (
            before_after.Figures.of_parts(*each)
            for each in ((rival.totals, rival.day), (backtest.replayed, backtest.experience))
        )
        found.append(before_after.change(before, after, f"with {rival.name}"))
    if saving := rival.saving:
        share = saving.mean / (abs(rival.totals.cost.mean) or 1)
        unsure = "" if abs(saving.mean) > saving.half_width else "not significant: it could be chance."
        if is_priced:
            found.append(
                f"It cost {_less(share)} than {rival.name} (a saving of {interval(saving)} a day)"
                + (f", which is {unsure}" if unsure else ".")
            )
        elif unsure and saving.half_width:
            found.append(f"That difference is {unsure}")
    return [" ".join(found)] if found else []


def backtest_verdict(backtest: Backtest, is_priced: bool = True) -> list[str]:
    if backtest.predicted is None or backtest.replayed is None:
        return [backtest.reason or ""]
    kind = "template with types" if len(set(backtest.sequence or ())) > 1 else "template"
    sentences = [
        f"As a test, a {kind} was made from the earlier days alone, and replayed on "
        f"{backtest.days} later days."
    ]
    for rival in rivals(backtest):
        sentences += _against(backtest, rival, is_priced)
    if backtest.saving_on_equal is None:
        sentences.append("It cannot be set against equal intervals, since the cost does not allow both.")
    for measure in ("waiting", "cost" if is_priced else "overtime"):
        predicted, replayed = getattr(backtest.predicted, measure).mean, getattr(backtest.replayed, measure)
        figures = f"{number(predicted, 3)} a day was predicted, and the replay gave {interval(replayed)}"
        if abs(predicted - replayed.mean) > replayed.half_width + 1e-9:
            sentences.append(
                f"The prediction of {measure} misses: {figures}. Treat such forecasts with care."
            )
        elif measure == "waiting":
            sentences.append(f"The prediction of waiting holds: {figures}.")
    return sentences


def source(fit: Fit) -> list[str]:
    """Which log it is, and how much of it was used."""
    dates = " to ".join(map(_date, dict.fromkeys(fit.dates or ())))
    span = f", from {dates}" if dates else ""
    named = f"The log is {fit.log_name}{span}. " if fit.log_name else ""
    lost = sum(len(group.lines) for group in fit.flagged if group.reason == NO_DAY)
    have = "1 row has" if lost == 1 else f"{lost:,} rows have"
    without_day = f" {have} no readable day, and so no place in a session or a backtest." if lost else ""
    return [f"{named}{fit.rows_used:,} of {fit.rows_read:,} rows were used for the visits.{without_day}"]


def _date(text: str) -> str:
    date = datetime.date.fromisoformat(text)
    return f"{date.day} {date:%B %Y}"


def _visit(fit: Fit) -> str:
    service, planned = fit.service, fit.settings.get("distribution", {}).get("name")
    lasts = f"{service.mean:.3f} minutes on average, with a standard deviation of {service.sd:.3f}"
    if not fit.ranking:
        return f"The log has no durations. As typed, a visit lasts {lasts}."
    if planned == default_families.OBSERVED:
        used = ", but the plan draws from the durations themselves"
    else:
        used = "" if planned in (None, service.name) else f", and the plan uses {planned}"
    return f"A visit lasts {lasts}. The family that ranks first is {service.name}{used}."


def fit_summary(fit: Fit) -> list[str]:
    lateness, sentences = fit.lateness, [_visit(fit)]
    if fit.pace:
        sentences.append(
            f"Visits get {'shorter' if fit.pace[0] > fit.pace[1] else 'longer'} through the day: the first "
            f"takes {fit.pace[0]:.2f} times the mean, and the last {fit.pace[1]:.2f} times."
        )
    if fit.no_show is not None:
        sentences.append(f"{fit.no_show:.1%} of the appointments that were not cancelled were missed.")
    if lateness:
        sentences.append(
            f"Patients arrive {abs(lateness.mean):.1f} minutes "
            f"{'early' if lateness.mean < 0 else 'late'} on average, with a standard deviation of "
            f"{lateness.sd:.1f}."
        )
    return [*sentences, f"The planned day is fitted to {fit.fitted_to}.", *fit.notes]


def _less(share: float) -> str:
    return f"{abs(share):.1%} {'less' if share >= 0 else 'more'}"
