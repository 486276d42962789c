"""How much better a plan is: by the model, along its trade-off, and on the clinic's own days."""

from dataclasses import dataclass, replace

from toolkit.clinic.report.before_after import change
from toolkit.clinic.report.figures import Figures
from toolkit.clinic.report.standing import has_types, is_unsure
from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.trade_off import TradeOff, TradeOffPoint
from toolkit.report.charts.values import Plot, Point, Series, Style
from toolkit.report.formats import MEASURE_TITLES, Clock, interval, number
from toolkit.report.table import Table
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.results.result import Result
from toolkit.results.study import Study

BY_CHANCE = "not significant: it could be chance."


@dataclass(frozen=True)
class Rival:
    """What a template was replayed against."""

    name: str
    estimate: Estimate
    experience: Experience | None
    #: How much less the template cost.
    saving: Interval | None


def sentences(study: Study) -> list[str]:
    if not study.runs or is_unsure(study[0]):
        return []
    run = study[0]
    # Without typed costs, the prices are only a means of the search.
    is_priced = run.comparison is None or not run.comparison.within_overtime
    found = []
    if study.trade_off and is_priced:
        found += _expected_saving(run, study.trade_off)
    if study.backtest:
        found += _verdict(study.backtest, is_priced)
        found += _recommended_replayed(run, study.backtest)
    elif study.fit and "day" not in study.fit.columns:
        found.append("This has not been tested on past days: set log.day for a backtest.")
    return found


def backtest_tables(backtest: Backtest | None, clock: Clock) -> list[Table]:
    if backtest is None or backtest.replayed is None:
        return []
    return [_replayed_minutes(backtest, backtest.replayed, clock), _replayed_totals(backtest)]


def backtest_method(backtest: Backtest | None) -> list[str]:
    if backtest is None or not backtest.days:
        return []
    replay = "The later half's real durations were replayed in their real order"
    if backtest.sequence:
        replay += ", each in a slot of its own type"
    return [
        f"The tested template was fitted to {backtest.fitted_to}, in the earlier half of the log. {replay}."
    ]


def trade_off_chart(trade_off: TradeOff, chosen: int) -> Plot:
    """The best schedules and the classic rules, with a ring around the schedule of that number."""
    best = [_point(each) for each in trade_off.points]
    series = [Series(Style.LINE_WITH_DOTS, best, "best schedules")]
    series += [Series(Style.DOTS, [_point(rule)], rule.name) for rule in trade_off.rules]
    title = "Patients' time against the doctor's"
    plot = Plot.of(title, "Mean wait, minutes", "Idle time and overtime, minutes", series)
    return replace(plot, marker=best[chosen])


def _point(schedule: TradeOffPoint) -> Point:
    return schedule.mean_wait, schedule.staff_minutes


def _expected_saving(run: Result, trade_off: TradeOff) -> list[str]:
    if not trade_off.equal_cost or trade_off.saving is None:
        return []
    less = _less(trade_off.saving, trade_off.equal_cost)
    sentence = f"At your unit costs, it is expected to cost {less} than equal intervals"
    equal = run.comparison.equal if run.comparison else None
    if equal and equal.saving and run.problem and run.problem.order_is_free:
        sentence += (
            " that are open to any type. If those get the template's mix every day, as in the figures "
            f"in minutes, it is {_less(equal.saving, equal.estimate.cost.mean)}"
        )
    return [f"{sentence}."]


def _verdict(backtest: Backtest, is_priced: bool) -> list[str]:
    if backtest.predicted is None or backtest.replayed is None:
        return [backtest.reason or ""]
    tested = "template"
    if backtest.sequence and len(set(backtest.sequence)) > 1:
        tested = "template with types"
    found = [
        f"As a test, a {tested} was made from the earlier days alone, and replayed on "
        f"{backtest.days} later days."
    ]
    for rival in _rivals(backtest):
        found += _against(backtest, rival, is_priced)
    if backtest.saving_on_equal is None:
        found.append("It cannot be set against equal intervals, since the cost does not allow both.")
    second_measure = "cost" if is_priced else "overtime"
    for measure in ("waiting", second_measure):
        predicted = getattr(backtest.predicted, measure).mean
        replayed = getattr(backtest.replayed, measure)
        figures = f"{number(predicted, 3)} a day was predicted, and the replay gave {interval(replayed)}"
        if abs(predicted - replayed.mean) > replayed.half_width + 1e-9:
            found.append(f"The prediction of {measure} misses: {figures}. Treat such forecasts with care.")
        elif measure == "waiting":
            found.append(f"The prediction of waiting holds: {figures}.")
    return found


def _rivals(backtest: Backtest) -> list[Rival]:
    rivals = []
    if backtest.replayed_equal:
        equal = (backtest.replayed_equal, backtest.experience_equal, backtest.saving_on_equal)
        rivals.append(Rival("equal intervals", *equal))
    if backtest.replayed_present:
        present = (backtest.replayed_present, backtest.experience_present, backtest.saving_on_present)
        rivals.append(Rival("the present schedule", *present))
    return rivals


def _against(backtest: Backtest, rival: Rival, is_priced: bool) -> list[str]:
    found = []
    if backtest.replayed and backtest.experience and rival.experience:
        before = Figures.of_parts(rival.estimate, rival.experience)
        after = Figures.of_parts(backtest.replayed, backtest.experience)
        found.append(change(before, after, f"with {rival.name}"))
    saving = rival.saving
    if saving is not None:
        is_clear = abs(saving.mean) > saving.half_width
        if is_priced:
            less = _less(saving, rival.estimate.cost.mean)
            ending = "." if is_clear else f", which is {BY_CHANCE}"
            found.append(f"It cost {less} than {rival.name} (a saving of {interval(saving)} a day){ending}")
        elif not is_clear and saving.half_width:
            found.append(f"That difference is {BY_CHANCE}")
    if not found:
        return []
    return [" ".join(found)]


def _recommended_replayed(run: Result, backtest: Backtest) -> list[str]:
    if backtest.recommended is not None and run.estimate is not None:
        return [
            "The recommended template, which was fitted to those days too, gives "
            f"{interval(backtest.recommended.estimate.waiting)} minutes of waiting a day on them, for a "
            f"predicted {number(run.estimate.waiting.mean, 3)}."
        ]
    if backtest.days and backtest.sequence is None and has_types(run):
        return ["That test pooled the types."]
    return []


def _replayed_minutes(backtest: Backtest, replayed: Estimate, clock: Clock) -> Table:
    rows = []
    for each in [Rival("template", replayed, backtest.experience, None), *_rivals(backtest)]:
        if each.experience:
            figures = Figures.of_parts(each.estimate, each.experience)
            rows.append({"Schedule": each.name.capitalize(), **figures.shown(clock)})
    return Table.of("Replayed, in minutes", rows, text_columns=["Schedule"])


def _replayed_totals(backtest: Backtest) -> Table:
    estimates = {"Template, predicted": backtest.predicted, "Template, replayed": backtest.replayed}
    for rival in _rivals(backtest):
        estimates[f"{rival.name.capitalize()}, replayed"] = rival.estimate
    if backtest.recommended:
        estimates["Recommended template, replayed"] = backtest.recommended.estimate
    rows = []
    for name, estimate in estimates.items():
        if estimate is not None:
            totals = {
                title: interval(getattr(estimate, measure)) for measure, title in MEASURE_TITLES.items()
            }
            rows.append({"Schedule": name, **totals})
    return Table.of(f"Backtest on {backtest.days} days: totals in a day", rows, text_columns=["Schedule"])


def _less(saving: Interval, cost: float) -> str:
    """A saving as a share of a cost, in words."""
    share = saving.mean
    if cost:
        share /= abs(cost)
    way = "less" if share >= 0 else "more"
    return f"{abs(share):.1%} {way}"
