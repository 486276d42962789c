"""Planning again during the day."""

import csv

import numpy as np
import pytest

import toolkit
from tests.support import linear
from toolkit import PatientType, Problem

TEN = {"distribution": {"name": "constant", "mean": 10}, "fresh_days": 200, "replications": 200}
LONGER = {"name": "constant", "mean": 12.5}
DAY = Problem(8, 1, end=120, grid=5)
# Idle time has a price here, so that nobody is postponed further than they would wait.
NO_SLACK = {"end": 200, "idle_until": "last_patient"}
STARTS = [0, 10, 20, 30, 40, 50, 60, 70]
# The second patient is 4 minutes into a visit at 26, and the third waits and is seen from 32 to 42.
LATE = {"time": 26, "seen": 1, "with_doctor": [4], "waiting": 1}


@pytest.mark.slow
def test_it_matches_mahes():
    day = Problem(10, 1, grid=0, idle_until="last_patient")
    plan = toolkit.replan(
        day,
        [0, 0, 0, *[0.7] * 7],
        time=0.7,
        with_doctor=[0.7],
        waiting=2,
        notice=0,
        distribution={"name": "gamma", "mean": 1, "sd": 0.5**0.5},
        cost=linear(0.5, 0.5, 0),
    )
    published = [3.071, 4.551, 6.001, 7.431, 8.830, 10.163, 11.298]
    assert np.array(plan.starts[3:]) - 0.7 == pytest.approx(published, abs=0.005)


def test_a_day_worked_by_hand():
    plan = toolkit.replan(DAY, STARTS, **LATE, notice=15, cost=linear(1, 1, 1), **TEN)
    # Those at 30 and 40 are too near to move. The rest would be seen at 62, 72 and 82.
    assert plan.without_change.mean_waits == pytest.approx([0, 0, 6, 12, 12, 12, 12, 12], abs=1e-3)
    assert plan.without_change.median_finish == pytest.approx(92, abs=0.1)
    assert plan.starts[:5] == (0, 10, 20, 30, 40)
    assert [move.patient for move in plan.moves] == [6, 7, 8]
    assert plan.with_change.mean_waits == pytest.approx([0, 0, 6, 12, 12, 0, 0, 0], abs=1e-3)
    assert plan.saving.mean == pytest.approx(36, abs=0.01)


def test_nobody_is_brought_forward_or_moved_for_nothing():
    plan = toolkit.replan(DAY, STARTS, time=15, seen=2, notice=0, **TEN)
    assert plan.moves == () and plan.starts == tuple(STARTS) and "not help" in plan.note


def test_it_says_when_nobody_can_move():
    assert "within 60 minutes" in toolkit.replan(DAY, STARTS, **LATE, notice=60, **TEN).note
    assert "Nobody can move" in toolkit.replan(DAY, STARTS, time=130, seen=6, waiting=2, **TEN).note
    assert toolkit.replan(DAY, STARTS, time=130, seen=8, **TEN).with_change.median_finish == 130


def test_a_break_under_way_holds_the_doctor_back():
    day = Problem(4, 1, end=90, grid=5, breaks=[(20, 40)])
    plan = toolkit.replan(day, [0, 10, 40, 50], time=27, seen=1, waiting=1, notice=60, **TEN)
    assert plan.without_change.mean_waits == pytest.approx([0, 13, 10, 10], abs=0.01)


def test_the_pace_stays_with_the_patients_place():
    day = Problem(4, 1, end=90, grid=5, pace=[1, 2, 3, 4])
    plan = toolkit.replan(day, [0, 10, 20, 30], time=15, seen=1, with_doctor=[5], notice=60, **TEN)
    assert plan.without_change.mean_waits == pytest.approx([0, 0, 10, 30], abs=0.01)


@pytest.mark.parametrize(("first", "waits"), [(False, (6, 16)), (True, (16, 6))])
def test_a_waiting_walk_in_goes_first_only_as_an_emergency(first, waits):
    day = Problem(2, 1, end=120, walk_ins_per_hour=[3, 0], walk_ins_first=first)
    plan = toolkit.replan(day, [0, 60], time=70, with_doctor=[4], waiting=1, walk_ins=1, **TEN)
    assert (plan.without_change.mean_wait, plan.without_change.walk_in_wait) == pytest.approx(waits, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_new_times_are_later_and_fit_the_day(seed):
    rng = np.random.default_rng(seed)
    more = [
        {"doctors": 2},
        {"lateness": {"name": "normal", "mean": -2, "sd": 6}, "no_show": 0.2},
        {"walk_ins_per_hour": [1, 4], "breaks": [(50, 60)]},
        {"min_gap": 10, "last_start": 100},
        {
            "types": [PatientType("a", 4, {"name": "exponential", "mean": 20}), PatientType("b", 4)],
            "sequence": ["a", "b"] * 4,
        },
        {"windows": {7: 80}, "max_together": 1},
    ][seed % 6]
    day = Problem(8, 1, end=120, grid=5, **more)
    starts = [0, 10, 20, 30, 40, 60, 80, 90]
    now = {"time": float(rng.uniform(21, 58)), "with_doctor": [7], "waiting": 2, "notice": 10}
    plan = toolkit.replan(
        day, starts, **now, distribution={"name": "gamma", "mean": 15, "sd": 7}, fresh_days=2000
    )
    assert all(move.new > move.old > now["time"] + 10 for move in plan.moves)
    assert plan.with_change.mean_wait <= plan.without_change.mean_wait
    assert not toolkit.evaluate(day, starts=plan.starts, distribution={"mean": 5}, fresh_days=2).warnings


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"time": 30, "seen": 6, "waiting": 3}, "only 8 were booked"),
        ({"time": 30, "with_doctor": [1, 2]}, "problem.doctors is 1"),
        ({"time": 5, "with_doctor": [9]}, "only 5 minutes ago"),
        ({"time": -1}, "now.time"),
        ({"time": 1430}, "before the opening"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(state, cause):
    with pytest.raises(toolkit.InputError, match=cause):
        toolkit.replan(DAY, STARTS, **state)


@pytest.mark.slow
def test_the_task_takes_clock_times_and_stores_its_plan(tmp_path):
    problem = {"blocks": 8, "per_block": 1, "end": 120, "grid": 5}
    now = {**LATE, "time": "08:26", "notice": 15}
    settings = {"task": "replan", "opens": "08:00", "problem": problem, "schedule.starts": STARTS, "now": now}
    study = toolkit.run({**settings, **TEN}, tmp_path / "a")
    assert study.replan == toolkit.replan(DAY, STARTS, **LATE, notice=15, **TEN)
    assert toolkit.load(tmp_path / "a").replan == study.replan
    assert "Whom to tell" in (tmp_path / "a/report.html").read_text()
    assert "Whom to tell" in study._repr_html_()
    rows = csv.DictReader((tmp_path / "a/template.csv").read_text("utf-8-sig").splitlines())
    assert [row["postponed_from"] for row in rows] == [""] * 5 + ["08:50", "09:00", "09:10"]


@pytest.mark.slow
def test_a_time_that_is_typed_with_a_dot_gets_a_warning():
    settings = {
        "task": "replan",
        "opens": "08:00",
        "schedule.starts": list(range(0, 160, 20)),
        "now.time": 9.3,
    }
    with pytest.warns(toolkit.ToolkitWarning, match="write 9:30"):
        toolkit.run({**settings, **TEN})


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"min_gap": 15}, "problem.min_gap"),
        ({"last_start": 60}, "problem.last_start"),
        ({"types": [PatientType("a", 8, min_gap=12.5)]}, "a type's min_gap of 12.5"),
    ],
)
def test_a_rule_that_the_booked_times_break_is_dropped_with_a_warning(rules, named):
    with pytest.warns(toolkit.ToolkitWarning, match=f"The booked times break {named}, so"):
        plan = toolkit.replan(Problem(8, 1, end=120, grid=5, **rules), STARTS, **LATE, notice=15, **TEN)
    assert plan.starts == toolkit.replan(DAY, STARTS, **LATE, notice=15, **TEN).starts


def test_a_turnover_follows_the_visit_under_way_and_each_later_one():
    # The visit ends at 32 and the doctor is free at 35. Each later one takes 13 minutes.
    plan = toolkit.replan(Problem(8, 1, end=120, turnover=3), STARTS, **LATE, notice=15, **TEN)
    assert plan.without_change.mean_waits == pytest.approx([0, 0, 9, 18, 21, 24, 27, 30], abs=0.01)
    assert plan.with_change.mean_waits == pytest.approx([0, 0, 9, 18, 21, 0, 0, 0], abs=0.01)


def test_no_pace_changes_the_turnover():
    day = Problem(4, 1, end=120, grid=5, pace=[1, 2, 3, 1], turnover=2)
    plan = toolkit.replan(day, [0, 10, 20, 30], time=17, seen=1, with_doctor=[5], notice=60, **TEN)
    # The doctor is free at 17 + 15 + 2, and again 30 + 2 minutes later.
    assert plan.without_change.mean_waits == pytest.approx([0, 0, 14, 36], abs=0.01)


@pytest.mark.parametrize(("doctors", "waits"), [(1, [16, 23, 23, 23]), (2, [16, 13, 13, 3])])
def test_nobody_is_seen_before_a_late_doctor_comes(doctors, waits):
    day = Problem(4, 1, end=90, grid=5, doctor_lateness=23, doctors=doctors)
    plan = toolkit.replan(day, [0, 10, 20, 30], time=7, waiting=1, notice=60, **TEN)
    assert plan.without_change.mean_waits == pytest.approx(waits, abs=0.01)


@pytest.mark.parametrize("lateness", [12, {"name": "exponential", "mean": 30}])
def test_a_doctor_who_has_come_is_not_late_again(lateness):
    late = toolkit.replan(Problem(8, 1, end=120, grid=5, doctor_lateness=lateness), STARTS, **LATE, **TEN)
    assert late == toolkit.replan(DAY, STARTS, **LATE, **TEN)


def test_a_visit_that_has_begun_wins_over_a_later_arrival_with_a_warning():
    with pytest.warns(toolkit.ToolkitWarning, match="in spite of problem.doctor_lateness=40"):
        late = toolkit.replan(Problem(8, 1, end=120, grid=5, doctor_lateness=40), STARTS, **LATE, **TEN)
    assert late == toolkit.replan(DAY, STARTS, **LATE, **TEN)


@pytest.mark.parametrize(("last_start", "new"), [(None, 25), (60, 40)])
def test_patients_are_postponed_past_the_end_only_if_that_is_allowed(last_start, new):
    day = Problem(3, 1, end=30, grid=5, last_start=last_start)
    plan = toolkit.replan(day, [0, 10, 20], time=15, waiting=2, notice=0, **TEN | {"distribution": LONGER})
    assert plan.starts[2] == new


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stages": [{"name": "nurse", "service": "gamma"}]}, "who has been through which stage"),
        ({"rooms": 1, "doctors": 2}, "who holds a room"),
        ({"doctor_pace": [1.2]}, "which doctor has which visit"),
        ({"doctor_lateness": "exponential"}, "not known whether the doctor has come"),
    ],
)
def test_a_day_whose_state_cannot_be_told_is_refused(changes, cause):
    with pytest.raises(toolkit.InputError, match=cause):
        toolkit.replan(Problem(8, 1, end=120, **changes), STARTS, time=5, **TEN)


def test_a_doctor_who_is_still_awaited_has_the_rest_of_a_random_lateness():
    # An exponential lateness forgets how long it has lasted, so 12 more minutes are to be expected.
    day = Problem(2, 1, end=90, grid=5, doctor_lateness={"name": "exponential", "mean": 12}, turnover=3)
    plan = toolkit.replan(day, [0, 10], time=17, waiting=2, **TEN | {"fresh_days": 40_000})
    assert plan.without_change.mean_waits == pytest.approx([12, 12 + 10 + 3], abs=0.25)


def test_a_doctor_who_is_later_than_ever_is_expected_now():
    day = Problem(2, 1, end=90, doctor_lateness={"name": "gamma", "mean": 5, "sd": 0.5})
    with pytest.warns(toolkit.ToolkitWarning, match="over 40 minutes late"):
        plan = toolkit.replan(day, [0, 10], time=40, waiting=2, **TEN)
    assert plan.without_change.mean_waits == pytest.approx([0, 10], abs=0.01)


def test_the_days_first_appointment_stays_at_the_opening():
    plan = toolkit.replan(
        Problem(3, 1, grid=5, doctor_lateness=20, **NO_SLACK), [0, 10, 20], time=0, notice=0, **TEN
    )
    assert plan.starts == (0, 30, 40)


@pytest.mark.parametrize(
    ("behind", "least_gain", "calls"), [(3, None, 0), (4, None, 5), (3, 0, 5), (4, 5, 0)]
)
def test_a_call_must_save_a_third_of_a_short_visit_or_what_is_asked(behind, least_gain, calls):
    # Each of the five patients from minute 30 on would wait as long as the doctor is behind.
    state = {"time": 20 + behind, "seen": 2, "waiting": 1, "notice": 0, "least_gain": least_gain}
    plan = toolkit.replan(Problem(8, 1, **NO_SLACK), STARTS, **state, **TEN)
    assert [move.new - move.old for move in plan.moves] == [behind] * calls
    assert calls or "a call would save under" in plan.note


def test_those_who_gain_little_are_not_called():
    # Visits of 30 minutes begin at 49, 79, 109 and 139, so the four would wait 9, 6, 4 and 1 minutes.
    long_visits = TEN | {"distribution": {"name": "constant", "mean": 30}}
    starts = [0, 40, 73, 105, 138]
    plan = toolkit.replan(Problem(5, 1, **NO_SLACK), starts, time=19, waiting=1, notice=0, **long_visits)
    assert plan.starts == (0, 49, 79, 105, 138)


@pytest.mark.parametrize(("breaks", "new"), [((), (55, 70, 82)), ([(42, 46)], (59, 74, 86))])
def test_the_longest_gap_holds_before_the_first_appointment_still_ahead(breaks, new):
    day = Problem(8, 1, max_gap=15, breaks=breaks, **NO_SLACK)
    plan = toolkit.replan(day, STARTS, time=42, seen=3, waiting=2, notice=0, **TEN)
    # Two wait, so the others would be seen 20, 30 and 40 minutes after the doctor is next free.
    assert plan.starts == (*STARTS[:5], *new)


def test_it_says_when_the_longest_gap_cannot_be_kept_there():
    with pytest.warns(toolkit.ToolkitWarning, match="max_gap=15 cannot be kept before patient 3"):
        toolkit.replan(
            Problem(4, 1, end=90, max_gap=15), [0, 10, 30, 40], time=25, waiting=2, notice=0, **TEN
        )


@pytest.mark.slow
def test_on_random_days_the_longest_gap_is_kept_and_each_call_is_worth_making():
    rng = np.random.default_rng(7)
    gamma = {"distribution": {"name": "gamma", "mean": 16, "sd": 6}, "replications": 128, "fresh_days": 512}
    days_with_moves = 0
    for _ in range(10):
        most = 5 * int(rng.integers(4, 7))
        starts = np.cumsum([0, *rng.choice([10, 15, 20], 7)]).tolist()
        due = int(rng.integers(3, 7))
        seen = int(rng.integers(0, due - 1))
        state = {"time": starts[due - 1] + 2, "seen": seen, "waiting": due - seen, "notice": 0}
        plan = toolkit.replan(Problem(8, 1, end=200, grid=5, max_gap=most), starts, **state, **gamma)
        assert np.diff(plan.starts).max() <= most
        saved = sum(plan.without_change.mean_waits) - sum(plan.with_change.mean_waits)
        assert saved >= 5 * len(plan.moves)
        days_with_moves += bool(plan.moves)
    assert days_with_moves >= 5
