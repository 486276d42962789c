"""Planning on a log's earlier days, and replaying the later ones."""

from dataclasses import replace

from toolkit._util.arrays import Integers
from toolkit._util.errors import InputError
from toolkit.clinic.baseline.trial import template_of
from toolkit.clinic.fitting.evidence import EXTRA_VISITS, for_a_day, like_days
from toolkit.clinic.log.visit_log import FEWEST_ROWS
from toolkit.clinic.planning.comparisons.rivals import equal_intervals
from toolkit.clinic.planning.day_plan import DayPlan
from toolkit.clinic.planning.recommending import Recommendation
from toolkit.clinic.planning.replay import RealDays
from toolkit.clinic.results.backtest import Backtest
from toolkit.results.result import INTERRUPTED, Solution
from toolkit.search.budget import Progress

FEWEST_REPLAYED_DAYS = 5


def backtest(plan: DayPlan, days: list[Integers], recommended: Solution, progress: Progress) -> Backtest:
    """Make the template again from the earlier half of the days, and replay the later half through it.

    It is made in the same way as the recommended one, for the same patients and types.
    """
    log = plan.log
    patients = sum(recommended.schedule.patients)
    half = len(days) // 2
    earlier = days[:half]
    later = like_days(days[half:], patients)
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
    if tested.result.reason == INTERRUPTED:
        raise KeyboardInterrupt

    schedule = tested.result.schedule
    real = RealDays(tested.setup, log, later, plan.asked.left_to_log)
    ours = real.trial.score_schedule(schedule)
    result = Backtest(
        days=len(later),
        fitted_to=evidence.basis,
        starts=schedule.starts,
        sequence=schedule.sequence,
        predicted=tested.result.estimate,
        replayed=ours.estimate,
        experience=ours.experience,
    )
    # A template of the user's own types cannot be replayed, since the log does not have those.
    if (schedule.sequence is None) == (recommended.schedule.sequence is None):
        result = replace(result, recommended=template_of(real.trial.score_schedule(recommended.schedule)))
    equal = equal_intervals(tested.setup, like=schedule)
    if equal is not None:
        theirs = real.trial.score_fairly(equal, real.real_orders)
        result = replace(
            result,
            replayed_equal=theirs.estimate,
            saving_on_equal=theirs.above(ours),
            experience_equal=theirs.experience,
        )
    today = brief.today
    if today is not None and today.patients == patients:
        if today.orders is None:
            today = replace(today, orders=real.real_orders)
        theirs = real.trial.score(today)
        result = replace(
            result,
            replayed_present=theirs.estimate,
            saving_on_present=theirs.above(ours),
            experience_present=theirs.experience,
        )
    return result
