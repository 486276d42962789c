from functools import cache
from itertools import pairwise

import numpy as np
import pytest

import toolkit
from tests.oracles import markov_totals
from tests.support import PAPER_ROWS, linear, paper_row, scenario
from toolkit.testing.reference import reference_measures


@cache
def table_row(waiting, idle, overtime, per_block, seed):
    settings = {"cost": linear(waiting, idle, overtime), "replications": 1000, "fresh_days": 2, "seed": seed}
    return toolkit.solve(toolkit.Problem(8, per_block), strategy="greedy", **settings)


def lengths(*costs, per_block):
    return np.array(table_row(*costs, per_block, 0).schedule.lengths)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 2])
def test_both_tables_come_close_to_the_true_optima(seed):
    excess = []
    for row in PAPER_ROWS:
        size = int(row["per_block"])
        costs = [int(row[f"unit_{name}"]) for name in ("waiting", "idle", "overtime")]
        true_cost = np.dot(costs, markov_totals(table_row(*costs, size, seed).schedule.lengths, size))
        excess.append(true_cost / float(row["optimal_cost"]) - 1)
    assert min(excess) > -1e-7 and np.mean(excess) < 0.003 and max(excess) < 0.03


def test_it_is_algorithm_1_step_for_step():
    problem = toolkit.Problem(3, 2)
    given = scenario(problem, 30)

    def costs(candidates):
        found = reference_measures(given, np.array(candidates))
        return found.waiting + found.idle + found.overtime

    path = [np.ones(3)]
    curve = [costs(path)[0]]
    while True:
        candidates = path[-1] + np.eye(3)
        scores = costs(candidates)
        best = scores.round(9).argmin()
        if scores[best] >= curve[-1] - 1e-9:
            break
        path.append(candidates[best])
        curve.append(scores[best])
    result = toolkit.solve(problem, strategy="greedy", replications=30, fresh_days=2)
    assert result.schedule.lengths == tuple(path[-1])
    assert [value for _, value in result.search.curve] == pytest.approx(curve)
    assert result.search.evaluations == 1 + 3 * len(path)


@pytest.mark.slow
@pytest.mark.parametrize("row", PAPER_ROWS[::9], ids=lambda row: row["greedy_lengths"])
def test_without_noise_it_ends_where_the_reference_does(row):
    problem, cost = paper_row(row)
    result = toolkit.solve(problem, strategy="greedy", backend="exact", cost=cost, fresh_days=2)
    assert result.schedule.lengths == tuple(map(int, row["greedy_lengths"].split()))


def test_the_cost_falls_at_every_step():
    result = table_row(1, 1, 1, 2, 0)
    assert len(result.search.curve) == result.schedule.end - 8 + 1
    assert all(later < earlier for (_, earlier), (_, later) in pairwise(result.search.curve))


@pytest.mark.parametrize("per_block", [2, 3])
@pytest.mark.parametrize("dear", [50, 100])
class TestSection6:
    def test_dearer_overtime_lengthens_the_last_block_and_barely_moves_the_others(self, dear, per_block):
        ratios = lengths(1, 1, dear, per_block=per_block) / lengths(1, 1, 1, per_block=per_block)
        assert ratios[-1] > 2.5 and abs(ratios[:-1].mean() - 1) < 0.1 and np.abs(ratios[:-1] - 1).max() < 0.25

    def test_dearer_idle_time_shortens_the_blocks(self, dear, per_block):
        assert (lengths(1, dear, 1, per_block=per_block) < 0.7 * lengths(1, 1, 1, per_block=per_block)).all()

    def test_dearer_waiting_lengthens_all_but_the_last(self, dear, per_block):
        ratios = lengths(dear, 1, 1, per_block=per_block) / lengths(1, 1, 1, per_block=per_block)
        assert ratios[:-1].min() > 1.7 and ratios[-1] <= 1

    def test_scaling_every_unit_cost_keeps_the_schedule(self, dear, per_block):
        base = table_row(1, 1, 1, per_block, 0)
        scaled = table_row(dear, dear, dear, per_block, 0)
        assert scaled.schedule == base.schedule
        assert scaled.estimate.cost.mean == pytest.approx(dear * base.estimate.cost.mean)

    def test_dear_idle_time_with_dear_overtime_leaves_some_overtime(self, dear, per_block):
        """Here the results depart from the paper's words."""
        assert markov_totals(lengths(1, dear, dear, per_block=per_block), per_block)[2] > 10


@pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ({"end": 50, "grid": 5}, (10, 10, 30)),
        ({"end": 10, "grid": 5}, (5, 0, 5)),  # One step each does not fit.
        ({"grid": 0}, (10, 10, 10)),
        ({"end": 60, "grid": 5, "breaks": [(18, 28)]}, (10, 20, 30)),
    ],
)
def test_beyond_the_papers_day(day, expected):
    result = toolkit.solve(
        toolkit.Problem(3, 1, **day), strategy="greedy", distribution="constant", fresh_days=2
    )
    assert result.schedule.lengths == expected


@pytest.mark.slow
def test_the_real_clinic_runs_on_the_fused_kernel(cli, hangu_log):
    day = "problem.blocks=16 problem.per_block=1 problem.end=240 cost.idle=10 cost.overtime=15"
    line = f"distribution=empirical distribution.column=ServTime distribution.unit=s {day}"
    greedy, best = (
        cli(f"{line} strategy={name}", f"distribution.path={hangu_log}").run for name in ("greedy", "optimal")
    )
    assert (greedy["backend"], best["search"]["proved_optimal"]) == ("numba", True)
    assert greedy["estimate"]["cost"]["mean"] == pytest.approx(best["estimate"]["cost"]["mean"], rel=0.01)
