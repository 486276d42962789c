import numpy as np
import pytest

import toolkit

DAY = toolkit.Problem(5, 1, end=75, grid=5, no_show=0.1, lateness={"name": "normal", "mean": -4, "sd": 9})
QUICK = {"replications": 2000, "fresh_days": 4000, "strategy": {"effort": 1}}


@pytest.mark.slow
def test_it_shortens_the_waits_within_the_present_overtime():
    found = toolkit.improve(DAY, [0, 0, 0, 45, 45], **QUICK)
    present = toolkit.evaluate(DAY, starts=[0, 0, 0, 45, 45], fresh_days=4000).estimate
    assert found.today.estimate.waiting.mean == pytest.approx(present.waiting.mean)
    assert found.estimate.waiting.mean < 0.8 * present.waiting.mean
    assert found.estimate.overtime.mean <= present.overtime.mean + 0.5


@pytest.mark.slow
def test_it_needs_an_end_and_says_that_it_uses_no_cost(cli):
    cli("task=improve").refused("needs their end")
    small = "problem.blocks=3 problem.end=70 replications=100 fresh_days=100"
    assert "cost.idle is not used by task=improve" in cli(f"task=improve {small} cost.idle=3").err


def test_sample_days_are_the_days_that_a_schedule_is_scored_on():
    starts = [0, 5, 20, 40, 55]
    days = [toolkit.sample_day(DAY, starts, day) for day in range(40)]
    scored = toolkit.evaluate(DAY, starts=starts, fresh_days=40).estimate
    assert np.mean([sum(visit.wait for visit in day) for day in days]) == pytest.approx(scored.waiting.mean)


def test_a_preview_has_the_doubt_and_only_the_columns_that_are_used(tmp_path):
    (tmp_path / "log.csv").write_text("Date,Name,Duration\n" + "2025-03-03,private,45\n" * 10)
    found = toolkit.preview(tmp_path / "log.csv")
    assert (found.obstacle.setting, found.obstacle.choices) == ("log.unit", ("s", "min"))
    assert found.rows[0] == {"day": "2025-03-03", "duration": "45"}
    assert toolkit.preview(tmp_path / "log.csv", unit="min").visits == 10
