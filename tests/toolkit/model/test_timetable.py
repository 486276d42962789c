from toolkit import Problem, Schedule
from toolkit.model.timetable import Timetable


def test_a_schedule_that_just_misses_the_end_is_told_by_how_much():
    timetable = Timetable(Problem(3, 1, end=100, grid=0))
    reason = timetable.misfit(Schedule((33.33333,) * 3, (1,) * 3))
    assert reason == "its lengths add up to 99.99999, and they must add up to problem.end (100)"


def test_a_length_that_just_misses_the_grid_is_shown_as_it_was_given():
    reason = Timetable(Problem(2, 1, grid=5)).misfit(Schedule((10.00001, 10), (1, 1)))
    assert reason.startswith("a length of 10.00001 is no multiple of problem.grid (5)")
