"""Jobs in step get the answers that they would get alone, from few calls."""

import pytest

from toolkit._util import deadline
from toolkit._util.in_step import in_step, together


class Squarer:
    def __init__(self, most=100):
        self.calls = []
        self.most = most

    def __call__(self, numbers):
        if len(numbers) > self.most:
            raise MemoryError
        if 13 in numbers:
            raise ValueError("unlucky")
        self.calls.append(list(numbers))
        return [number * number for number in numbers]


def sum_of_squares(squarer, numbers, key="a"):
    def work():
        try:
            return sum(together(squarer, number, key) for number in numbers)
        except ValueError as error:
            return str(error)

    return work


def test_jobs_share_each_call_and_drop_out_as_they_end():
    squarer = Squarer()
    works = [sum_of_squares(squarer, numbers) for numbers in ([1, 2, 3], [4], [5, 6])]
    assert list(in_step(works)) == [(1, 16), (2, 61), (0, 14)]
    assert squarer.calls == [[1, 4, 5], [2, 6], [3]]


def test_outside_a_group_the_question_is_answered_at_once():
    assert sum_of_squares(Squarer(), [3, 4])() == 25


def test_only_equal_keys_share_a_call():
    squarer = Squarer()
    dict(in_step([sum_of_squares(squarer, [number], key=number % 2) for number in range(5)]))
    assert sorted(squarer.calls) == [[0, 2, 4], [1, 3]]


def test_last_questions_wait_for_all_the_others():
    scorer = Squarer()

    def work(steps):
        return lambda: together(scorer, sum_of_squares(searcher, [1] * steps)(), "a", is_last=True)

    searcher = Squarer()
    assert dict(in_step([work(0), work(5), work(2)])) == {0: 0, 1: 25, 2: 4}
    assert len(scorer.calls) == 1


def test_a_bad_question_fails_alone():
    squarer = Squarer()
    found = dict(in_step([sum_of_squares(squarer, [number]) for number in (11, 12, 13, 14, 15)]))
    assert found == {0: 121, 1: 144, 2: "unlucky", 3: 196, 4: 225}


def test_a_call_that_does_not_fit_is_split():
    squarer = Squarer(most=3)
    assert dict(in_step([sum_of_squares(squarer, [n]) for n in range(10)])) == {n: n * n for n in range(10)}
    assert len(squarer.calls) == 4


def test_ctrl_c_in_a_call_reaches_one_job_and_unwinds_the_others():
    unwound = []

    def interrupted(questions):
        raise KeyboardInterrupt

    def work():
        try:
            together(interrupted, 0, "a")
        except KeyboardInterrupt:
            return "best so far"
        finally:
            unwound.append(True)

    assert list(in_step([work] * 3)) == [(0, "best so far")]
    assert len(unwound) == 3


def test_a_jobs_clock_counts_its_own_work_and_its_share_of_a_call(monkeypatch):
    seconds = [0.0]
    monkeypatch.setattr(deadline._clock, "now", lambda: seconds[0])

    def slow_call(questions):
        seconds[0] += 30
        return questions

    def work(own):
        def timed():
            begun = deadline.now()
            seconds[0] += own
            together(slow_call, 0, "a")
            return deadline.now() - begun

        return timed

    assert dict(in_step([work(1), work(200), work(4)])) == pytest.approx({0: 11, 1: 210, 2: 14})
    assert deadline.now() == 235
