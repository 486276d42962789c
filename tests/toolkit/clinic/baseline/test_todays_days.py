"""Hours that alternate and templates that change."""

import datetime

import numpy as np
import pytest

from toolkit._util.errors import NotApplicable
from toolkit.clinic.baseline.logged_days import logged_days
from toolkit.clinic.baseline.practice import practice_of
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.sessions import logged_sessions
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings
from toolkit.model.clock import on_the_clock

EQUAL = np.arange(0, 120, 15)
BLOCKS = np.array([0, 0, 30, 30, 30, 75, 75, 75])
LONG = np.arange(0, 210, 15)
NINE = 540
TEN = 600


@pytest.fixture
def read(tmp_path):
    """The practice and the days of Mondays with these booked times. Each visit starts 2 minutes late."""

    def read(days, empty=0.0, **settings):
        rng = np.random.default_rng(1)
        lines = ["Date,Appointment time,Start time,End time"]
        for week, times in enumerate(days):
            date = datetime.date(2025, 2, 3) + datetime.timedelta(weeks=week)
            for time in times[rng.random(len(times)) >= empty].tolist():
                clock = map(on_the_clock, (time, time + 2, time + 8 + int(rng.integers(7))))
                lines.append(",".join([str(date), *clock]))
        (tmp_path / "log.csv").write_text("\n".join(lines))
        log = read_log(
            LogSettings(path=str(tmp_path / "log.csv"), **settings), Wanted(bookings=True, week=True)
        )
        (session,) = logged_sessions(log)
        practice = practice_of(log, session.days, session.times, mean_visit=11, seed=0)
        return practice, logged_days(log, practice, session.times)

    return read


@pytest.mark.parametrize("openings", [(NINE, TEN), (NINE, NINE, 570), (480, NINE, TEN)])
def test_one_template_from_several_openings_is_one_template(read, openings):
    practice, days = read([opens + EQUAL for opens in openings * 6])
    assert practice.opens in openings and practice.end == 120 and not practice.breaks
    assert practice.bookings.starts.tolist() == [EQUAL.tolist()]
    assert [day.starts.tolist() for day in days] == [(EQUAL + 2).tolist()] * 6 * len(openings)
    assert "different hours" in practice.notes[-1]


def test_empty_slots_do_not_hide_hours_that_alternate(read):
    practice, _ = read([NINE + EQUAL, TEN + EQUAL] * 8, empty=0.12)
    assert practice.opens in (NINE, TEN) and practice.end == 120


def test_hours_that_alternate_are_told_from_the_starts_alone(read):
    practice, _ = read([NINE + EQUAL, TEN + EQUAL] * 8, appointment="none")
    assert practice.opens in (NINE, TEN) and practice.end == 120


def test_of_a_long_and_a_short_day_the_commoner_is_planned(read):
    practice, days = read([NINE + EQUAL, NINE + EQUAL, NINE + LONG] * 5)
    assert (practice.patients, practice.end, len(days)) == (8, 120, 10)
    assert "only for the days that are like those from 09:00 to 10:45" in practice.notes[-1]


@pytest.mark.parametrize(
    "earlier", [NINE + BLOCKS, TEN + EQUAL, NINE + LONG, NINE + np.append(0, EQUAL[:-1])]
)
@pytest.mark.parametrize("empty", [0, 0.03])
def test_the_latest_template_is_todays(read, earlier, empty):
    practice, days = read([earlier] * 9 + [NINE + EQUAL] * 7, empty)
    assert practice.opens == NINE and practice.bookings.starts[0].tolist() == EQUAL.tolist()
    assert [day.number for day in days] == list(range(9, 16))
    assert "in use from 2025-04-07, which the log has on 7 of 16 days" in practice.notes[-1]


def test_a_template_that_comes_back_has_its_earlier_days_too(read):
    _, days = read([NINE + EQUAL] * 6 + [NINE + BLOCKS] * 8 + [NINE + EQUAL] * 3)
    assert [day.number for day in days] == [0, 1, 2, 3, 4, 5, 14, 15, 16]


def test_a_change_is_found_among_hours_that_alternate(read):
    practice, days = read([NINE + BLOCKS, TEN + BLOCKS] * 5 + [NINE + EQUAL, TEN + EQUAL] * 3)
    assert practice.bookings.starts[0].tolist() == EQUAL.tolist() and len(days) == 6


def test_a_template_that_is_too_new_to_plan_from_is_pointed_out(read):
    practice, days = read([NINE + BLOCKS] * 9 + [NINE + EQUAL] * 2)
    assert practice.bookings.starts[0].tolist() == BLOCKS.tolist() and len(days) == 9
    assert "last 2 days were booked in another way" in practice.notes[-1]


def test_two_kinds_of_day_are_not_blended_to_make_up_the_number(read):
    with pytest.raises(NotApplicable, match=r"too few days: 3 days.*different hours"):
        read([NINE + EQUAL, TEN + LONG] * 3)


@pytest.mark.parametrize("empty", [0, 0.1, 0.3])
def test_empty_slots_and_one_odd_day_are_no_change(read, empty):
    practice, days = read([NINE + LONG] * 19 + [NINE + EQUAL], empty)
    assert len(days) == 20 and not any("hours" in note or "changed" in note for note in practice.notes)
