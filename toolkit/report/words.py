"""A study's findings in plain sentences, for the terminal and the page alike."""

from toolkit.report.formats import Clock, interval, listed, minutes, number
from toolkit.results.backtest import Backtest
from toolkit.results.estimate import Estimate, Interval
from toolkit.results.fit import Fit
from toolkit.results.result import Result
from toolkit.results.study import Study


def title(study: Study) -> str:
    by_task = {
        "evaluate": "What this schedule gives",
        "compare": "Strategies compared",
        "fit": "What the visit log says",
        "plan": "Your booking template",
        "replan": "The rest of the day",
    }
    return str(study.config.get("title") or by_task.get(study.config.get("task", ""), "Appointment schedule"))


def answer(run: Result, clock: Clock) -> list[str]:
    if run.schedule is None:
        return [f"No schedule: {run.reason}"]
    schedule = run.schedule
    uneven = len(set(schedule.patients)) > 1
    counts = [f" ({size} patients)" * (uneven and size > 1) for size in schedule.patients]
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
    if day := run.experience:
        sentences.append(
            f"Expect a mean wait of {minutes(day.booked.mean)} minutes; {day.booked.share_over_30:.0%} of "
            "patients wait over 30 minutes."
        )
        sentences.append(
            f"The day typically ends at {clock.about(day.median_finish)}, and runs past "
            f"{clock.about(schedule.end)} on {day.overtime_chance:.0%} of days. Doctors are busy "
            f"{day.utilisation:.0%} of the time."
        )
        if day.walk_ins:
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


def gain(study: Study) -> list[str]:
    """How much better a plan is, by the model and on the clinic's own days."""
    sentences, curve = [], study.trade_off
    if curve and curve.equal_cost and curve.saving:
        share = curve.saving.mean / abs(curve.equal_cost)
        sentences.append(f"It is expected to cost {_less(share)} than equal intervals.")
    if study.backtest:
        sentences += backtest_verdict(study.backtest)
    elif study.fit and study.runs and "day" not in study.fit.columns:
        sentences.append("This has not been tested on past days: set log.day for a backtest.")
    return sentences


def rivals(backtest: Backtest) -> list[tuple[str, Estimate, Interval | None]]:
    """What the template was replayed against: each in words, with its totals and the template's saving."""
    both = [
        ("equal intervals", backtest.replayed_equal, backtest.saving_on_equal),
        ("the present schedule", backtest.replayed_present, backtest.saving_on_present),
    ]
    return [(name, replayed, saving) for name, replayed, saving in both if replayed]


def backtest_verdict(backtest: Backtest) -> list[str]:
    if backtest.predicted is None or backtest.replayed is None:
        return [backtest.reason or ""]
    sentences = []
    for rival, theirs, saving in rivals(backtest):
        if saving:
            share = saving.mean / (abs(theirs.cost.mean) or 1)
            doubt = (
                ""
                if abs(saving.mean) > saving.half_width
                else ", which is not significant: it could be chance"
            )
            sentences.append(
                f"Replayed on {backtest.days} later days, a template made from the earlier days cost "
                f"{_less(share)} than {rival} (a saving of {interval(saving)} a day){doubt}."
            )
    if backtest.saving_on_equal is None:
        sentences.append("It cannot be set against equal intervals, since the cost does not allow both.")
    for measure in ("waiting", "cost"):
        predicted, replayed = getattr(backtest.predicted, measure).mean, getattr(backtest.replayed, measure)
        figures = f"{number(predicted, 3)} a day was predicted, and the replay gave {interval(replayed)}"
        if abs(predicted - replayed.mean) > replayed.half_width + 1e-9:
            sentences.append(
                f"The prediction of {measure} misses: {figures}. Treat such forecasts with care."
            )
        elif measure == "waiting":
            sentences.append(f"The prediction of waiting holds: {figures}.")
    return sentences


def fit_summary(fit: Fit) -> list[str]:
    service, lateness = fit.service, fit.lateness
    sentences = [
        f"{fit.rows_used:,} of {fit.rows_read:,} rows were used. A visit lasts {service.mean:.3f} "
        f"minutes on average, with a standard deviation of {service.sd:.3f}. The family that fits best "
        f"is {service.name}."
    ]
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
