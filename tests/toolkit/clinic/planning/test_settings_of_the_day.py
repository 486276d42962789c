"""The clinic's tasks honour each setting of the day, or refuse it with the cause."""

import numpy as np
import pytest

import toolkit
from tests.clinics import Clinic, write_log
from tests.leaving import LEAVING_FILE, Leaving

TASKS = {
    "fit": "log.path=log.csv",
    "plan": "log.path=log.csv",
    "week": "log.path=log.csv",
    "improve": "problem.end=200",
    "replan": "now.time=5",
    "serve": "serve.open=false",
}
REFUSED = {
    "model=leaving": "model is not used by task=",
    "score_under.cost.idle=2": "score_under.cost.idle is not used by task=",
    "cost.waiting_by_type.New=2": "gives all booked patients one price",
    "cost.waiting_by_patient=[1,2]": "gives all booked patients one price",
    "cost.extra.left=2": "plans the built-in day",
}
QUICK = {"replications": 200, "fresh_days": 4000, "strategy": {"name": "optimal", "effort": 0.1}}


@pytest.mark.parametrize("task", TASKS)
def test_the_settings_for_research_are_refused(cli, tmp_path, task):
    (tmp_path / "leaving.py").write_text(LEAVING_FILE)
    (tmp_path / "log.csv").write_text("Minutes\n10\n12\n")
    for setting, cause in REFUSED.items():
        cli(f"task={task} {TASKS[task]} plugin_files=[leaving.py] {setting}").refused(cause)


@pytest.mark.parametrize("setting", ["model: leaving", "score_under: {cost.idle: 2}"])
def test_they_are_refused_in_a_file_too(cli, tmp_path, setting):
    (tmp_path / "leaving.py").write_text(LEAVING_FILE)
    (tmp_path / "day.yaml").write_text(setting)
    line = "task=improve problem.end=200 plugin_files=[leaving.py] problem_file=day.yaml"
    cli(line).refused("in day.yaml is not used by task=improve")


def test_the_library_refuses_them():
    with pytest.raises(TypeError, match="plan the built-in day"):
        toolkit.plan("log.csv", model=Leaving())
    with pytest.raises(toolkit.SettingError, match="one price"):
        toolkit.replan(toolkit.Problem(2, 1), [0, 9], time=1, cost={"waiting_by_patient": [1, 2]})


@pytest.mark.slow
def test_a_backtest_replays_real_visits_with_the_days_other_settings(tmp_path):
    days = np.random.default_rng(0).gamma(4, 3, (24, 3)).round(1) + 0.1
    rows = [f"{number},{minutes:.1f}" for number, day in enumerate(days, 1) for minutes in day]
    (tmp_path / "log.csv").write_text("\n".join(["Day,Minutes", *rows]))
    nurse = toolkit.Stage("nurse", service={"name": "constant", "mean": 4})
    day = toolkit.Problem(
        3, 1, end=60, grid=5, stages=[nurse], turnover=2, doctor_lateness=6, doctor_pace=[1.2]
    )
    plan = toolkit.plan(tmp_path / "log.csv", day, day="Day", starts=[0, 10, 20], cost={"idle": 2}, **QUICK)

    waiting = []
    for visits in days[12:]:
        free = 6
        waits = []
        for ready, minutes in zip((4, 14, 24), visits, strict=True):
            waits.append(max(free - ready, 0))
            free = max(free, ready) + 1.2 * minutes + 2
        waiting.append(sum(waits))
    assert plan.backtest.replayed_present.waiting.mean == pytest.approx(np.mean(waiting))
    fitted = toolkit.Problem(**plan.fit.settings["problem"])
    assert (fitted.turnover, fitted.doctor_lateness, fitted.doctor_pace) == (2, 6, (1.2,))
    assert fitted.stages[0].name == "nurse"


@pytest.mark.slow
def test_a_week_with_a_late_doctor_predicts_that_clinics_waits(tmp_path):
    clinic = Clinic(mix=("Return",) * 4, starts=(0, 15, 30, 45), weeks=60, late_start=20)
    log = write_log(tmp_path / "log.csv", clinic)
    (run,) = toolkit.week(log, toolkit.Problem(doctor_lateness=20), **QUICK)
    wait, _ = clinic.truth(clinic.starts, 60, days=1000)
    assert run.today.experience.booked.mean == pytest.approx(wait, rel=0.1)
    assert run.today.doubt is None
    shorter, _ = clinic.truth(run.schedule.starts, 60, days=1000)
    assert run.experience.booked.mean == pytest.approx(shorter, rel=0.1) and shorter < wait


@pytest.mark.slow
def test_in_a_backtest_all_who_really_came_pass_the_stage_and_nobody_else(tmp_path):
    # Both are booked for 0. On every third day the first stays away, and on the others the second waits 7.
    rows = []
    for day in range(1, 25):
        rows += [f"{day},,No show" if day % 3 == 0 else f"{day},{3 + day % 2},Seen", f"{day},4,Seen"]
    (tmp_path / "log.csv").write_text("\n".join(["Day,Minutes,Status", *rows]))
    nurse = toolkit.Stage("nurse", service={"name": "constant", "mean": 7})
    day = toolkit.Problem(2, 1, end=30, grid=5, stages=[nurse])
    plan = toolkit.plan(tmp_path / "log.csv", day, day="Day", starts=[0, 0], cost={"idle": 2}, **QUICK)
    assert plan.backtest.replayed_present.waiting.mean == pytest.approx(7 * 2 / 3)
