"""Templates that a desk can build, rules for a whole week, and habits that a doctor is to take up."""

import csv
from dataclasses import replace
from itertools import groupby, pairwise

import openpyxl
import pytest

import toolkit
from tests.clinics import Clinic, write_log

pytestmark = pytest.mark.slow

QUICK = {"replications": 512, "fresh_days": 8000, "strategy": {"name": "optimal", "effort": 0.1}}
MONDAY = Clinic(
    starts=(0, 0, 0, 50, 50, 50, 100),
    mix=("New",) * 3 + ("Return",) * 4,
    types={"New": (24, 6, 0.05), "Return": (10, 3, 0.05)},
    lateness=(-10, 2),
    sees_early=False,
    weeks=60,
)
LABEL = "Dr A, Mon 08:30"


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return write_log(tmp_path_factory.mktemp("log") / "visits.csv", MONDAY)


@pytest.fixture(scope="module")
def recommended(log):
    return toolkit.week(log, **QUICK)[0]


def true_wait(clinic, run):
    return clinic.truth(run.schedule.starts, run.schedule.end, run.schedule.sequence, days=2000)[0]


def test_adopted_slots_are_in_every_file_and_cost_what_a_plain_loop_says(log, recommended, tmp_path):
    study = toolkit.week(log, adopt="by_type", **QUICK)
    study.save(tmp_path)
    run = toolkit.load(tmp_path)[0]
    slots = recommended.comparison.by_type.slots
    gaps = [later - start for start, later in pairwise(run.schedule.starts)]
    assert gaps == [slots[name] for name in run.schedule.sequence[:-1]]
    assert run.experience.booked.mean == pytest.approx(true_wait(MONDAY, run), abs=0.7)
    assert run.comparison.recommended.starts == recommended.schedule.starts

    rows = list(csv.DictReader((tmp_path / "template.csv").read_text().splitlines()))
    assert [float(row["start"]) for row in rows] == list(run.schedule.starts)
    sheet = list(openpyxl.load_workbook(tmp_path / "template.xlsx")["Dr A"].values)
    booked = [row[2:4] for row in sheet if row[0] == "Mon"]
    assert booked == [(name, slots[name]) for name in run.schedule.sequence]
    cost = run.experience.booked.mean - recommended.experience.booked.mean
    assert f"patients wait {cost:.1f} minutes longer" in (tmp_path / "report.html").read_text()


def test_a_sessions_own_times_win_over_the_weeks_choice(log):
    order = ["Return", "New", "Return", "New", "Return"]
    change = {"label": LABEL, "starts": ["08:30", "08:40", "09:00", "09:10", "09:30"], "sequence": order}
    (run,) = toolkit.week(log, adopt="simple", sessions=[change], **QUICK)
    assert (run.schedule.starts, list(run.schedule.sequence)) == ((0, 10, 30, 40, 60), order)
    assert run.experience.booked.mean == pytest.approx(true_wait(MONDAY, run), abs=0.7)
    assert len(run.today.starts) == 7 and run.today.saving is None


def test_rules_hold_in_every_session_and_every_offer(cli, tmp_path):
    short = replace(MONDAY, weekday=2, starts=(0, 0, 40, 40, 80), mix=("New",) * 3 + ("Return",) * 2)
    log = write_log(tmp_path / "visits.csv", MONDAY, short)
    rules = "problem.types=[{name:new,max_in_a_row:1}] last_start_before_end=30"
    outcome = cli(
        f"task=week {rules} replications=512 fresh_days=2000 strategy.effort=0.1", f"log.path={log}"
    )
    study = toolkit.load(outcome.folder)
    assert [sum(run.schedule.patients) for run in study] == [7, 5]
    for run in study:
        for each in filter(None, (run.schedule, run.comparison.by_type, run.comparison.simple)):
            assert [len(list(same)) for name, same in groupby(each.sequence) if name == "New"] == [1, 1, 1]
            assert each.starts[-1] <= each.end - 30


def test_todays_template_is_not_called_the_best_if_it_breaks_a_rule(tmp_path):
    roomy = replace(MONDAY, starts=tuple(range(0, 280, 40)), weeks=20)
    log = write_log(tmp_path / "visits.csv", roomy)
    assert toolkit.week(log, **QUICK)[0].advice == "keep"
    rule = {"problem.types": [{"name": "New", "max_in_a_row": 1}]}
    assert toolkit.run({"task": "week", "log.path": log, **QUICK, **rule})[0].advice == "change"


def test_todays_times_off_the_grid_are_not_kept_against_a_rule(tmp_path):
    log = write_log(tmp_path / "visits.csv", replace(MONDAY, starts=tuple(range(0, 266, 38)), weeks=20))
    assert toolkit.week(log, **QUICK)[0].schedule.starts[-1] == 228
    (run,) = toolkit.week(log, last_start_before_end=60, **QUICK)
    assert run.schedule.starts[-1] <= run.schedule.end - 60 and run.advice == "change"


def test_a_new_habit_changes_that_doctors_template_and_leaves_today_as_it_is(tmp_path):
    late = replace(MONDAY, late_start=20)
    log = write_log(tmp_path / "visits.csv", late, replace(late, doctor="Dr B"))
    punctual, other = toolkit.week(log, habits=[{"doctor": "dr a", "doctor_lateness": 0}], **QUICK)
    assert punctual.experience.booked.mean == pytest.approx(true_wait(MONDAY, punctual), abs=0.7)
    assert other.experience.booked.mean == pytest.approx(true_wait(late, other), rel=0.15)
    today, _ = late.truth(late.starts, punctual.schedule.end, days=2000)
    assert punctual.today.experience.booked.mean == pytest.approx(today, rel=0.1)
    assert "starts on time (today: 20.0 minutes late)" in punctual.comparison.assumes
    assert (punctual.advice, other.comparison.assumes) == ("change", None)


def test_a_habit_that_the_log_cannot_show_holds_for_today_too(tmp_path):
    log = write_log(tmp_path / "visits.csv", MONDAY)
    rows = list(csv.DictReader(log.read_text().splitlines()))
    lines = ["Date,Appointment,Minutes"]
    lines += [f"{row['Date']},{row['Appointment']},{10 + place % 7}" for place, row in enumerate(rows)]
    log.write_text("\n".join(lines))
    (typed,) = toolkit.week(log, toolkit.Problem(turnover=4), **QUICK)
    (run,) = toolkit.week(log, habits=[{"turnover": 4}], **QUICK)
    assert run.today.experience == typed.today.experience and run.comparison.assumes is None


def test_the_desks_sheets_hold_nothing_but_what_to_book(tmp_path):
    log = write_log(
        tmp_path / "visits.csv", replace(MONDAY, late_start=20), replace(MONDAY, weekday=1, weeks=2)
    )
    study = toolkit.week(log, toolkit.Problem(turnover=15), adopt="by_type", **QUICK)
    assert study[0].advice == "unsure" and "none was adopted" in study[0].warnings[-1]
    study.save(tmp_path / "week")
    overview, desk = openpyxl.load_workbook(tmp_path / "week/template.xlsx")
    assert study[0].today.doubt in str(list(overview.values))
    texts = {cell for row in desk.values for cell in row if isinstance(cell, str)}
    headings = {"Dr A, Mon", "Mon 08:30 to 11:00", "Dr A, Tue", "Tue 08:30: no template"}
    columns = {"Day", "Time", "Visit type", "Slot (min)", "Patient's name"}
    assert texts == headings | columns | {"These times are only a draft.", "Mon", "New", "Return"}
    assert "wait" not in (tmp_path / "week/template.csv").read_text()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"adopt": "types"}, "by_type"),
        ({"sessions": [{"label": "Dr A, Mon 8:30", "adopt": "simple"}]}, LABEL),
        ({"sessions": [{"label": LABEL}]}, "either adopt or starts"),
        ({"sessions": [{"label": LABEL, "adopt": "simple"}] * 2}, "listed twice"),
        ({"sessions": [{"label": LABEL, "starts": [0, 10], "sequence": ["New"]}]}, "a time for each"),
        ({"sessions": [{"label": LABEL, "starts": [0, 10]}]}, "needs a sequence"),
        ({"habits": [{"doctor": "Dr Z", "turnover": 1}]}, "no such doctor"),
        ({"habits": [{"doctor": "Dr A"}]}, "doctor_lateness or turnover"),
        ({"habits": [{"turnover": -1}]}, "turnover is -1"),
        ({"problem.types": [{"name": "Neww", "max_in_a_row": 2}]}, "no such type"),
        ({"last_start_before_end": 500}, "lasts only"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused_with_its_cause(log, settings, cause):
    with pytest.raises(toolkit.InputError, match=cause):
        toolkit.run({"task": "week", "log.path": log, **QUICK, **settings})
