import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import toolkit
from toolkit import PatientType, Problem, Schedule, Timetable


def test_a_problem_is_frozen_and_checked_when_built():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Problem().blocks = 3
    with pytest.raises(toolkit.SettingError) as error:
        Problem(no_show=15)
    assert (
        str(error.value) == "problem.no_show is 15, but it is a probability from 0 to 1. For 15%, write 0.15."
    )


def test_a_last_part_of_an_hour_brings_its_share_of_walk_ins():
    assert Problem(end=90, walk_ins_per_hour=[2, 6]).expected_walk_ins == 5


def test_booking_another_number_keeps_the_mix():
    problem = Problem(types=[PatientType("new", 1), PatientType("return", 3)], book_between=(4, 12))
    assert [each.count for each in problem.booking(12).types] == [3, 9]


def test_a_schedules_times_have_no_binary_dust():
    schedule = Schedule((0.1, 0.2, 0.3), (1, 1, 1))
    assert (schedule.starts, schedule.end) == ((0, 0.1, 0.3), 0.6)


@pytest.mark.slow
@given(
    lengths=st.lists(st.floats(0, 90), min_size=1, max_size=8),
    grid=st.sampled_from([0, 0.1, 1, 7, 15]),
    end=st.sampled_from([None, 41, 60, 100.5]),
    breaks=st.sampled_from([[], [(10, 20)], [(3, 14), (14, 15), (38, 70)]]),
)
def test_snapping_gives_a_schedule_that_fits_and_then_changes_nothing(lengths, grid, end, breaks):
    timetable = Timetable(Problem(len(lengths), 1, end=end, grid=grid, breaks=breaks))
    snapped = timetable.snap(np.array(lengths))
    assert timetable.misfit(Schedule(tuple(snapped), (1,) * len(lengths))) is None
    assert timetable.snap(snapped) == pytest.approx(snapped)


def test_costs_within_a_relative_1e_10_tie_and_the_earliest_wins():
    assert toolkit.first_cheapest(np.array([5, 3 + 1e-10, 3])) == 1
    assert toolkit.first_cheapest(np.array([5, 3 + 1e-9, 3])) == 2
    assert not toolkit.cheaper(-3 - 1e-10, -3) and toolkit.cheaper(-3 - 1e-9, -3)
