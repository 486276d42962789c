from types import SimpleNamespace

import pytest

import toolkit

TYPES = [toolkit.PatientType("new", 1), toolkit.PatientType("return", 3)]


def read(problem, **times):
    strategy = SimpleNamespace(search=lambda objective: objective.read_schedule(**times))
    return toolkit.solve(problem, strategy=strategy, replications=10, fresh_days=10).schedule


@pytest.mark.parametrize(
    ("times", "lengths", "patients"),
    [
        ({"lengths": [15, 30]}, (15, 30), (2, 2)),
        ({"starts": [0, 15]}, (15, 20), (2, 2)),
        ({"starts": [0, 0, 15, 40]}, (0, 15, 25, 10), (1, 1, 1, 1)),
    ],
)
def test_a_users_times_are_read_by_block_or_by_patient(times, lengths, patients):
    # The last block of an open day is as long as its mean work, which is 10 minutes a patient.
    assert read(toolkit.Problem(2, 2), **times) == toolkit.Schedule(lengths, patients)


@pytest.mark.parametrize(
    ("problem", "times", "words"),
    [
        ({}, {}, "either lengths or starts"),
        ({}, {"starts": [0, 5, 9]}, "each of the 2 blocks, or for each of the 4 patients"),
        ({}, {"starts": [5, 9]}, "begin at 0"),
        ({}, {"lengths": [5, -1]}, "an entry of lengths"),
        ({"end": 60}, {"starts": [0, 60]}, "before problem.end"),
        ({"grid": 5}, {"starts": [0, 7]}, "problem.grid"),
        ({"types": TYPES}, {"starts": [0, 20]}, "problem.sequence"),
    ],
)
def test_times_that_do_not_fit_are_not_applicable(problem, times, words):
    with pytest.raises(toolkit.NotApplicable, match=words):
        read(toolkit.Problem(2, 2, **problem), **times)
