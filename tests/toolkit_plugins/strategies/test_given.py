"""The user's own schedule, as a rival in a comparison."""

import pytest

import toolkit
from toolkit import Problem


@pytest.mark.parametrize("times", [{"starts": [0, 15, 45]}, {"lengths": [15, 30, 20]}])
def test_a_given_schedule_is_scored_as_evaluate_scores_it(times):
    best, given = toolkit.compare(Problem(3, 2), ["greedy", {"name": "given", **times}], fresh_days=2000)
    alone = toolkit.evaluate(Problem(3, 2), fresh_days=2000, **times)
    assert (given.schedule, given.estimate) == (alone.schedule, alone.estimate)
    assert given.above_best.mean == pytest.approx(alone.estimate.cost.mean - best.estimate.cost.mean)


def test_it_may_give_each_patient_a_time_on_the_clock(cli):
    given = "strategies=[equal,{name:given,starts:['9:00','9:00','9:15','9:40']}]"
    runs = cli("task=compare problem.blocks=2 opens=9:00 fresh_days=9", given).saved["runs"]
    assert (runs[1]["label"], runs[1]["schedule"]["starts"]) == ("given", [0, 0, 15, 40])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "starts or lengths"),
        ("strategy.starts=[0,1] strategy.lengths=[1,1]", "not both"),
        ("strategy.starts=[0,5,9]", "one for each of the 2 blocks"),
        ("strategy.starts=[5,9]", "begin at 0"),
        ("strategy.starts=[0,9.5]", "problem.grid"),
        ("strategy.starts=[0,70] problem.end=60", "not before problem.end"),
        ("strategy.lengths=[20,20] problem.end=60", "add up to"),
    ],
)
def test_a_schedule_that_does_not_fit_is_refused(cli, line, words):
    cli(f"problem.blocks=2 strategy=given {line}").refused(words)
