"""The words on a run that is set beside an optimum, or beside the schedule for other settings."""

import pytest

from toolkit import Estimate, Interval, Problem, Result, Schedule, ScoredUnder
from toolkit.report import robustness
from toolkit.report.formats import Clock
from toolkit.report.run_tables import has_other_blocks
from toolkit.report.summary.under_others import Line
from toolkit.results.optimum import Optimum

HUNDRED = Interval(100.0, 0.0)


@pytest.mark.parametrize(
    ("per_block", "optimal_blocks", "is_out_of_reach"),
    [
        ([2, 2], (2, 2), False),
        ([2, 2], (1, 1, 1, 1), True),
        ([2, 2], (2, 1, 1), True),  # A rule's schedule is the optimum if it ties with that.
        ([1, 1, 1, 1], (2, 1, 1), False),  # Its first two blocks can start together.
    ],
)
def test_an_optimum_has_other_blocks_only_if_the_problem_cannot_book_it(
    per_block, optimal_blocks, is_out_of_reach
):
    schedule = Schedule(lengths=(10,) * len(optimal_blocks), patients=optimal_blocks)
    optimum = Optimum(schedule, HUNDRED, HUNDRED, True, "exact")
    problem = Problem(blocks=len(per_block), per_block=per_block)
    assert has_other_blocks(optimum, problem) is is_out_of_reach


def test_a_regret_that_rounds_to_nothing_has_no_sign():
    regret = Interval(-0.001, 0.01)
    estimate = Estimate("exact", *[HUNDRED] * 5)
    schedule = Schedule(lengths=(10,), patients=(1,))
    scored = ScoredUnder({}, estimate, regret=regret, best_schedule=schedule, best_cost=HUNDRED)
    assert robustness.answer(Result(scored_under=scored), Clock(None))[-1].endswith(", or 0.00%.")
    figures = {"cost": HUNDRED, "cost_under": HUNDRED, "best_cost_under": HUNDRED, "regret": regret}
    assert Line({}, 1, figures, None, 0).cells["Regret, %"] == "0.00"
