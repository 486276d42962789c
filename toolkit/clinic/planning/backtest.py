"""Planning on a log's earlier days, and replaying the later ones."""

from dataclasses import replace

from toolkit._util.arrays import Integers
from toolkit._util.errors import InputError
from toolkit.clinic.baseline.bookings import Bookings
from toolkit.clinic.fitting.evidence import EXTRA_VISITS, for_a_day, like_days
from toolkit.clinic.log.visit_log import FEWEST_ROWS
from toolkit.clinic.planning.day_plan import DayPlan
from toolkit.clinic.planning.recommending import Recommendation, equal_intervals
from toolkit.clinic.planning.replay import RealDays
from toolkit.clinic.results.backtest import Backtest
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.budget import Progress

FEWEST_REPLAYED_DAYS = 5


def backtest(plan: DayPlan, days: list[Integers], recommended: Solution, progress: Progress) -> Backtest:
    """The template is made again in the same way, for the same patients and types."""
    log, patients = plan.log, sum(recommended.schedule.patients)
    earlier, later = days[: len(days) // 2], like_days(days[len(days) // 2 :], patients)
    usable = sum(int(log.ledger.used[day].sum()) for day in earlier)
    if len(later) < FEWEST_REPLAYED_DAYS or usable < FEWEST_ROWS:
        return Backtest(
            days=0,
            reason=f"Too few days for a backtest: in the later half of the log, {len(later)} had "
            f"{patients} to {patients + EXTRA_VISITS} visits. It takes {FEWEST_REPLAYED_DAYS}, "
            "and earlier days to fit to.",
        )
    evidence = for_a_day(log, patients, earlier, whole=False)
    try:
        brief = plan.brief_like(recommended.schedule, evidence)
        tested = Recommendation(brief, progress)
    except InputError as error:
        return Backtest(0, f"No backtest, since no template could be made from the earlier days: {error}")
    result, setup = tested.result, tested.setup
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    real = RealDays(setup, log, later, plan.asked.left_to_log)
    ours = real.trial.score(Bookings.of(setup, result.schedule))
    found = Backtest(
        days=len(later),
        fitted_to=evidence.basis,
        starts=result.schedule.starts,
        sequence=result.schedule.sequence,
        predicted=result.estimate,
        replayed=ours.template.estimate,
        experience=ours.template.experience,
    )
    if (result.schedule.sequence is None) == (recommended.schedule.sequence is None):
        found = replace(
            found, recommended=real.trial.score(Bookings.of(setup, recommended.schedule)).template
        )
    if equal := equal_intervals(setup, result.schedule):
        theirs = real.trial.fairly(equal, real.real_orders).beside(ours)
        found = replace(
            found,
            replayed_equal=theirs.estimate,
            saving_on_equal=theirs.saving,
            experience_equal=theirs.experience,
        )
    if brief.today and brief.today.patients == patients:
        orders = real.real_orders if brief.today.orders is None else brief.today.orders
        theirs = real.trial.score(replace(brief.today, orders=orders)).beside(ours)
        found = replace(
            found,
            replayed_present=theirs.estimate,
            saving_on_present=theirs.saving,
            experience_present=theirs.experience,
        )
    return found
