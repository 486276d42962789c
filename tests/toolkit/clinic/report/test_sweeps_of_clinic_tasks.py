"""A sweep's study names no task, so its report is found by the sections that it holds."""

import csv

import pytest

import toolkit

IMPROVE = "task=improve problem.blocks=3 problem.per_block=1 problem.end=45 schedule.starts=[0,10,20]"


@pytest.mark.slow
def test_a_sweep_keeps_todays_columns_between_the_score_and_the_search(cli):
    outcome = cli(f"-m {IMPROVE} replications=50 fresh_days=100 seed=1,2")
    header = next(csv.reader((outcome.folder / "results.csv").read_text().splitlines()))
    assert header.index("utilisation") < header.index("today_mean_wait") < header.index("evaluations")
    assert list(toolkit.load(outcome.folder).to_pandas().columns) == header
    assert "The mean cost over the seeds" in outcome.out
