"""Days of over 100,000 patients."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

import toolkit
from toolkit.simulation.scoring.histograms import add_waits, percentiles, tally_plan
from toolkit.simulation.settings import RunSettings
from toolkit.simulation.setup import Setup

MILLION = toolkit.Problem(1_000_000, 1)


@pytest.mark.parametrize(
    ("settings", "days"),
    [
        ({"problem": toolkit.Problem(100_000, 1)}, (10_000, 100_000)),
        ({"problem": MILLION}, (64, 512)),
        ({"problem": MILLION, "cost": "quadratic"}, (16, 512)),
        ({"problem": toolkit.Problem(500_000, 2, doctors=2)}, (16, 512)),
        ({"problem": MILLION, "replications": 300, "fresh_days": 7}, (300, 7)),
    ],
)
def test_only_the_default_days_of_a_huge_day_are_lowered(settings, days):
    setup = Setup(RunSettings(**settings))
    assert (setup.settings.replications, setup.settings.fresh_days) == days
    assert setup.sampling == "counter"


def test_a_huge_day_that_the_host_would_draw_is_refused():
    class OnlyDraws:
        def sample(self, rng, shape):
            return rng.exponential(10, shape)

    with pytest.raises(toolkit.InputError, match="with sampling=classic the limit is 100,000"):
        toolkit.solve(MILLION, sampling="classic")
    with pytest.raises(toolkit.InputError, match="More than 100,000 need sampling=counter"):
        toolkit.solve(MILLION, distribution=OnlyDraws())


@pytest.mark.parametrize("scale", [4.0, 9.0, 13.0, 300.0])
def test_the_wide_bins_of_a_huge_day_place_a_percentile(scale):
    waits = np.maximum(np.random.default_rng(1).gamma(1.3, scale, (1, 50_000)) - scale / 2, 0)
    plan = tally_plan(10**6, 10.0, np.inf, 30.0, percentiles=True)
    histograms = np.zeros((1, plan.bins, 3), dtype=np.uint32)
    add_waits(histograms, plan, waits, np.ones(waits.shape, dtype=bool))
    assert percentiles(histograms, 0.9)[0] == pytest.approx(np.quantile(waits, 0.9), rel=0.01)


@pytest.mark.parametrize("lengths", [("32.7", "0.1", "33"), ("32", "33")])
def test_a_long_schedule_gathers_no_rounding(lengths):
    exact = [Fraction(length) for length in lengths] * 8_000
    schedule = toolkit.Schedule(tuple(map(float, exact)), (1,) * len(exact))
    assert schedule.starts == tuple(map(float, accumulate(exact[:-1], initial=0)))
    assert schedule.end == float(sum(exact))
    assert all(isinstance(start, int) == float(start).is_integer() for start in schedule.starts)


@pytest.mark.parametrize("bad", [True, -1.0, float("nan"), "1", [1]])
def test_one_bad_length_among_many_is_refused(bad):
    with pytest.raises(toolkit.InputError, match="a block's length"):
        toolkit.Schedule((1,) * 2_000 + (bad, 1), (1,) * 2_002)


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["greedy", "optuna", "sequential"])
def test_a_search_that_takes_the_blocks_one_by_one_is_refused(strategy):
    with pytest.raises(toolkit.NotApplicable, match=f"strategy={strategy} goes through them one by one"):
        toolkit.solve(toolkit.Problem(100_001, 1), strategy=strategy, replications=1)


def test_the_numpy_backend_is_refused():
    with pytest.raises(toolkit.InputError, match=r"its limit is 100,000\. backend=numba can"):
        toolkit.solve(toolkit.Problem(100_001, 1), backend="numpy")


@pytest.mark.slow
def test_a_run_says_that_its_days_were_lowered():
    with pytest.warns(toolkit.ToolkitWarning, match="simulated with replications=512 in place of"):
        result = toolkit.solve(toolkit.Problem(101, 1_000), strategy="equal", fresh_days=8)
    assert result.experience.days == 8
    assert result.estimate.seen.mean == 101_000
