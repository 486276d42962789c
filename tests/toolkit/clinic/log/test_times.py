"""The ways in which an export writes a time, and the zone that it is in."""

import datetime as dt
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from toolkit import Doubt, InputError
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

LOGS = Path(__file__).with_name("logs")
WEEK = Wanted(bookings=True, week=True)
MINUTES = [17, 11, 23, 8, 31, 14, 19, 12, 26, 9, 16, 21, 13, 18]
#: From 08:30 to 14:00, so that both halves of the day occur.
STARTS = [dt.datetime(2025, 2, 3, 8, 30) + dt.timedelta(minutes=26 * row) for row in range(len(MINUTES))]


@pytest.fixture
def read(tmp_path):
    def run(header, rows, wanted=None, **settings):
        (tmp_path / "log.csv").write_text("\n".join([header, *rows]))
        return read_log(LogSettings(path=str(tmp_path / "log.csv"), **settings), wanted)

    return run


def timed(form, starts=STARTS):
    return [
        f"{form(start)};{form(start + dt.timedelta(minutes=minutes))}"
        for start, minutes in zip(starts, MINUTES, strict=True)
    ]


FORMS = {
    "0830": lambda at: f"{at:%H%M}",
    "830": lambda at: str(100 * at.hour + at.minute),
    "83000": lambda at: str(int(f"{at:%H%M%S}")),
    "8.30": lambda at: f"{at.hour}.{at:%M}",
    "8.3": lambda at: f"{at.hour + at.minute / 100:g}",
    "8,30": lambda at: f"{at.hour},{at:%M}",
    "8h30": lambda at: f"{at.hour}h{at:%M}",
    "8:30a": lambda at: f"{at:%I:%M%p}".lstrip("0").lower()[:-1],
    "830am": lambda at: f"{at:%I%M%p}".lstrip("0").lower(),
    "0830 hrs": lambda at: f"{at:%H%M} hrs",
    "08:30 EST": lambda at: f"{at:%H:%M} EST",
    "SAS": lambda at: f"{at:%d%b%Y:%H:%M:%S}".upper(),
    "Oracle": lambda at: f"{at:%d-%b-%y %I.%M.%S.%f %p}".upper(),
    "HL7": lambda at: f"{at:%Y%m%d%H%M%S}",
    "HL7 in minutes": lambda at: f"{at:%Y%m%d%H%M}",
    "HL7 with an offset": lambda at: f"{at:%Y%m%d%H%M%S}.0000-0500",
    "date and 0830": lambda at: f"{at:%Y-%m-%d %H%M}",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_time_reads_the_same(read, form):
    log = read("Date;Start;End", [f"2025-02-03;{row}" for row in timed(FORMS[form])], WEEK)
    assert log.minutes.tolist() == MINUTES
    assert log.times.started.tolist() == [60 * start.hour + start.minute for start in STARTS]


@pytest.mark.parametrize("form", ["SAS", "Oracle", "HL7", "HL7 in minutes", "HL7 with an offset"])
def test_a_stamp_gives_its_date(read, form):
    log = read("Start;End", timed(FORMS[form]), WEEK)
    assert set(log.calendar.dates) == {dt.date(2025, 2, 3).toordinal()}


def test_decimal_hours_are_not_taken_for_hours_and_minutes(read):
    assert read("Start;End", ["8.1;8.3", "9.3;9.5"] * 5, unit="h").minutes == pytest.approx([12] * 10)


def test_a_bare_0_is_a_time_that_was_not_recorded():
    log = read_log(LogSettings(path=str(LOGS / "zero_start.csv")))
    assert log.ledger.used.sum() == 30
    assert log.minutes[log.ledger.used].mean() == pytest.approx(113.333, abs=1e-3)


def test_midnight_is_a_time_in_a_clinic_that_works_at_night(read):
    assert read("Start;End", ["23:40;00:00", "00:00;00:20"] * 5).minutes.tolist() == [20] * 10


@pytest.mark.parametrize("form", ["0830", "8.30", "8:30a", "08:30 EST", "SAS", "HL7"])
@pytest.mark.parametrize("unit", [None, "s", "min", "h"])
@pytest.mark.parametrize("header", ["Start", "Time"])
def test_clock_times_are_refused_as_lengths_whatever_the_unit(read, form, unit, header):
    with pytest.raises(InputError, match="holds times of day, not lengths") as refusal:
        read(f"{header};Out", timed(FORMS[form]), duration=header, unit=unit)
    assert "log.unit" not in str(refusal.value)


@pytest.mark.parametrize("minutes_in_unit", [1, 60, 1440])
def test_times_that_count_from_midnight_are_refused_as_lengths(read, minutes_in_unit):
    rows = timed(lambda at: f"{(60 * at.hour + at.minute) / minutes_in_unit:.5f}")
    with pytest.raises(InputError, match="holds times of day, not lengths"):
        read("Start;Out", rows, duration="Start")


def test_lengths_that_might_be_times_of_day_are_still_read(read):
    rows = [f"{minutes % 12 + 7}:30" for minutes in MINUTES]
    assert read("Duration", rows).minutes.tolist() == [minutes % 12 + 7.5 for minutes in MINUTES]


def test_only_a_unit_that_gives_a_usual_length_is_suggested(read):
    with pytest.raises(Doubt) as doubt:
        read("Start;End", timed(lambda at: int(at.replace(tzinfo=dt.UTC).timestamp())))
    assert doubt.value.choices == ("s",)


def test_a_week_in_utc_asks_for_the_zone_and_then_keeps_its_hours_all_year():
    path = str(LOGS / "utc.csv")
    with pytest.raises(Doubt, match="are in UTC") as doubt:
        read_log(LogSettings(path=path), WEEK)
    assert doubt.value.setting == "log.timezone" and "America/New_York" in doubt.value.choices
    log = read_log(LogSettings(path=path, timezone="America/New_York"), WEEK)
    assert [log.times.booked[day].min() for day in log.days] == [9 * 60] * 16
    assert {dt.date.fromordinal(date).strftime("%A") for date in log.calendar.dates} == {"Monday"}


def in_utc(at):
    return f"{at.replace(tzinfo=ZoneInfo('Australia/Sydney')).astimezone(dt.UTC):%Y-%m-%dT%H:%M:%SZ}"


def test_lengths_need_no_zone(read):
    assert read("Start;End", timed(in_utc)).minutes.tolist() == MINUTES


def test_a_morning_that_is_the_day_before_in_utc_keeps_its_date(read):
    rows = [f"{row[:10]};{row}" for row in timed(in_utc)]
    log = read("Date;Start;End", rows, WEEK, timezone="Australia/Sydney")
    assert set(log.calendar.dates) == {dt.date(2025, 2, 3).toordinal()} and log.times.started[0] == 510


@pytest.mark.parametrize("has_dates", [False, True])
def test_a_period_is_by_the_clinics_dates(read, has_dates):
    header, rows = "Start;End", timed(in_utc)
    if has_dates:
        header, rows = "Date;Start;End", [f"{row[:10]};{row}" for row in rows]
    log = read(header, rows, since="2025-02-03", timezone="Australia/Sydney")
    assert log.minutes.tolist() == MINUTES
    with pytest.raises(Doubt, match="are in UTC"):
        read(header, rows, since="2025-02-03")


def test_the_clinics_own_offset_raises_no_question(read):
    log = read("Start;End", timed(lambda at: f"{at.isoformat()}+11:00"), WEEK)
    assert np.nanmin(log.times.started) == 510


def test_a_zone_that_is_not_needed_is_not_ignored_in_silence(read):
    log = read("Start;End", timed(dt.datetime.isoformat), timezone="Europe/Paris")
    assert any("log.timezone is not used" in note for note in log.notes)
