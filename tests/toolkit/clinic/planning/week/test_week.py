import csv
import json
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import toolkit
from tests.clinics import QUICK, QUICK_LINE, Clinic, write_log
from toolkit.clinic.planning.recommending import Recommendation
from toolkit.clinic.planning.week import searches

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")
WEEK = f"task=week log.path=log.csv {QUICK_LINE}"
#: For the tests that do not judge how good a template is.
TINY = {"replications": 100, "fresh_days": 400, "strategy.effort": 0.05}
TINY_LINE = " ".join(f"{key}={value}" for key, value in TINY.items())
TINY_WEEK = f"task=week log.path=log.csv {TINY_LINE}"
PLAIN = Clinic(mix=("Return",) * 6, starts=(0, 0, 20, 20, 40, 40), weeks=12)


def week(tmp_path, *clinics, settings=(), **options):
    path = write_log(tmp_path / "log.csv", *clinics, **options)
    return toolkit.run({"task": "week", "log.path": path, **QUICK, **dict(settings)})


@pytest.mark.parametrize(
    "clinic",
    [
        Clinic(),
        Clinic(starts=(0, 0, 30, 30, 60, 60, 90, 90), pace=(1.2, 0.8)),
        Clinic(starts=tuple(range(0, 96, 12)), sees_early=False),
    ],
    ids=["even", "in pairs, with a pace", "overloaded"],
)
@pytest.mark.slow
def test_on_the_true_model_the_template_is_no_worse_than_today(tmp_path, clinic):
    (run,) = week(tmp_path, replace(clinic, weeks=60))
    schedule, today = run.schedule, run.today
    assert today.starts == clinic.starts and run.problem.see_early == clinic.sees_early
    before, after = (
        clinic.truth(clinic.starts, schedule.end),
        clinic.truth(schedule.starts, schedule.end, schedule.sequence),
    )
    assert after[0] < before[0] - 0.5 and after[1] < before[1] + 1.2
    assert today.experience.booked.mean == pytest.approx(before[0], rel=0.25) and today.doubt is None
    assert run.estimate.overtime.mean <= today.estimate.overtime.mean + 0.5
    assert Counter(schedule.sequence) == Counter(clinic.mix) and max(Counter(schedule.starts).values()) <= 2
    assert not np.any(np.array(schedule.starts) % 5) and schedule.starts[-1] <= max(
        clinic.starts[-1], schedule.end - 14
    )
    numbers = {len(each.starts): each for each in run.comparison.numbers}
    assert sorted(numbers) == [6, 7, 9, 10]
    assert numbers[6].experience.booked.mean < run.experience.booked.mean < numbers[10].experience.booked.mean


@pytest.mark.slow
def test_the_least_waiting_is_that_of_an_enumeration(tmp_path):
    (run,) = week(tmp_path, Clinic(mix=("Return",) * 4, starts=(0, 0, 25, 25), weeks=40))
    day, limit = run.session.settings, run.today.estimate.overtime.mean + 0.2
    times = [(0, a, b, c) for a in range(0, 40, 5) for b in range(a, 40, 5) for c in range(b, 40, 5)]
    rows = [{"schedule.starts": starts} for starts in times if starts[-1] <= run.problem.last_start]
    scored = toolkit.run({**day, "task": "evaluate", "rows": rows, "fresh_days": 8000})
    best = min(each.estimate.waiting.mean for each in scored if each.estimate.overtime.mean <= limit)
    assert run.estimate.waiting.mean <= best * 1.001


@pytest.mark.slow
def test_sessions_are_found_by_their_gaps_and_alike_ones_share_a_search(tmp_path, monkeypatch):
    begun, init = [], Recommendation.__init__
    monkeypatch.setattr(Recommendation, "__init__", lambda *given: begun.append(1) or init(*given))
    others = [{"opens": 810}, {"weekday": 2}, {"weekday": 4, "weeks": 2}, {"doctor": "Dr B", "opens": 1400}]
    study = week(
        tmp_path, PLAIN, *(replace(PLAIN, **each) for each in others), settings={**TINY, "threads": 1}
    )
    assert [(run.label, run.session.days) for run in study] == [
        ("Dr A, Mon 08:30", 12),
        ("Dr A, Mon 13:30", 12),
        ("Dr A, Wed 08:30", 12),
        ("Dr A, Fri 08:30", 2),
        ("Dr B, Mon 23:20", 12),
    ]
    assert study[3].status == "not_applicable" and "too few days: 2 days" in study[3].reason
    assert len(begun) == 2 and study[4].today.starts == PLAIN.starts and study[4].schedule.end == 60
    assert study[0].today.observed_wait != study[1].today.observed_wait


@pytest.mark.slow
def test_the_observed_wait_runs_from_the_later_of_appointment_and_arrival(tmp_path):
    day = [
        ("09:00", "08:50", "09:02", "09:30"),
        ("09:20", "09:25", "09:30", "09:35"),
        ("09:40", "09:30", "09:35", "09:50"),
    ]
    rows = [f"2025-03-{date:02},{','.join(row)}\n" for date in (3, 10, 17, 24) for row in day]
    (tmp_path / "log.csv").write_text("Date,Appointment,Arrival,Start,End\n" + "".join(rows))
    today = toolkit.week(tmp_path / "log.csv", replications=200, fresh_days=200)[0].today
    assert (today.observed_wait, today.observed_finish) == (pytest.approx((2 + 5 + 0) / 3), 50)


@pytest.mark.slow
def test_a_template_that_is_about_the_best_is_kept_even_off_the_grid(cli, tmp_path):
    write_log(tmp_path / "log.csv", replace(PLAIN, starts=(0, 24, 48, 72, 96, 120)))
    outcome = cli(WEEK)
    assert outcome.run["schedule"]["starts"] == [0, 24, 48, 72, 96, 120]
    assert "Today's template is already about the best." in outcome.out


@pytest.mark.slow
def test_typed_rules_costs_and_numbers_win(tmp_path):
    typed = {
        "problem.min_gap": 10,
        "problem.end": 80,
        "problem.blocks": 7,
        "cost.idle": 3,
        "problem.windows": {7: 65},
    }
    (run,) = week(tmp_path, PLAIN, settings={**TINY, **typed})
    assert (len(run.schedule.starts), run.schedule.starts[-1], run.schedule.end) == (7, 65, 80)
    assert min(np.diff(run.schedule.starts)) >= 10 and run.unit_costs["idle"] == 3
    assert len(run.today.starts) == 6 and not run.comparison.within_overtime


@pytest.mark.slow
def test_a_wait_that_rises_is_in_the_headline(cli, tmp_path):
    write_log(tmp_path / "log.csv", replace(PLAIN, starts=(0, 12, 24, 36, 48, 60)))
    assert "Waiting rises: patients wait" in cli(f"{WEEK} cost.overtime=200").out


@pytest.mark.slow
def test_a_thin_type_borrows_at_its_own_doctors_speed(tmp_path):
    slow = {"New": (48, 16, 0), "Return": (24, 8, 0)}
    thin = Clinic(
        "Dr B", starts=tuple(range(0, 240, 30)), mix=("New",) + ("Return",) * 7, types=slow, weeks=5
    )
    study = week(tmp_path, Clinic(weeks=80), thin, settings={"time_limit": 0.5})
    assert [fit.types["New"].borrowed for fit in study.fit.doctors.values()] == [False, True]
    theirs, own = (fit.types for fit in study.fit.doctors.values())
    expected = theirs["New"].mean * own["Return"].mean / theirs["Return"].mean
    assert toolkit.ServiceTime(study[1].problem.types[0].service).mean == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(
    "clinic",
    [Clinic(shuffled=False), Clinic(slots={"New": 30, "Return": 10})],
    ids=["first visits come first", "slots as long as their types"],
)
@pytest.mark.slow
def test_todays_habits_with_types_are_kept_in_its_score(tmp_path, clinic):
    today = week(tmp_path, replace(clinic, weeks=80), settings={"time_limit": 0.5})[0].today
    assert today.experience.booked.mean == pytest.approx(today.observed_wait, rel=0.2)
    assert today.sequence == (None if clinic.shuffled else clinic.mix) and today.end == 120


@pytest.mark.slow
def test_a_break_in_todays_template_is_kept(tmp_path):
    (run,) = week(tmp_path, replace(PLAIN, starts=(0, 15, 30, 75, 90, 105)), settings=TINY)
    assert run.problem.breaks == ((45, 75),) and "09:15 to 09:45" in run.warnings[0]


@pytest.mark.parametrize(
    "without", [["Appointment"], ["Appointment", "Start", "End"]], ids=["starts", "no times"]
)
@pytest.mark.slow
def test_a_log_without_booked_times_is_planned_from_what_it_has(cli, tmp_path, without):
    write_log(tmp_path / "log.csv", PLAIN, without=without)
    typed = "distribution=gamma distribution.mean=12 distribution.sd=4" * ("End" in without)
    outcome = cli(f"{TINY_WEEK} {typed}")
    assert "cannot show today's template" in outcome.err and "with equal intervals" in outcome.out
    assert outcome.run["today"] is None and len(outcome.run["schedule"]["starts"]) == 6


@pytest.mark.slow
def test_a_week_that_is_stopped_resumes(cli, tmp_path, monkeypatch):
    write_log(tmp_path / "log.csv", PLAIN, replace(PLAIN, doctor="Dr B"))
    calls, init = [], Recommendation.__init__

    def stop_the_second(*given):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt
        init(*given)

    monkeypatch.setattr(Recommendation, "__init__", stop_the_second)
    stopped = cli(TINY_WEEK, "threads=1", output="week")
    assert stopped.status == 130 and len(stopped.saved["runs"]) == 1 and "unfinished" in stopped.out
    first = stopped.saved["runs"][0]
    resumed = cli(TINY_WEEK, "threads=1", output="week")
    assert resumed.saved["complete"] and resumed.saved["runs"][0] == first and len(calls) == 3
    assert "Already done" in cli(TINY_WEEK, "threads=1", output="week").out
    toolkit.load(resumed.folder).save(tmp_path / "copy")
    assert json.loads((tmp_path / "copy/results.json").read_text()) == resumed.saved
    rows = list(csv.DictReader((resumed.folder / "template.csv").read_text().splitlines()))
    assert Counter(row["doctor"] for row in rows) == {"Dr A": 6, "Dr B": 6}


@pytest.mark.slow
def test_plan_takes_todays_practice_or_says_that_it_cannot(cli, tmp_path):
    write_log(
        tmp_path / "log.csv", PLAIN, replace(PLAIN, doctor="Dr B", opens=810, starts=(0, 9, 18, 27, 36, 45))
    )
    outcome = cli(f"task=plan log.path=log.csv {TINY_LINE}", 'log.where={Doctor:"dr a"}')
    assert outcome.run["today"]["starts"] == list(PLAIN.starts) and "Book 6 patients at 08:30" in outcome.out
    assert outcome.saved["backtest"]["replayed_present"] and outcome.run["schedule"]["end"] == 60
    again = cli("", f"rerun={outcome.folder / 'results.json'}")
    assert again.run["schedule"] == outcome.run["schedule"]
    write_log(tmp_path / "log.csv", PLAIN, without=["Appointment"])
    assert "plans a default day of 16 patients" in cli(f"task=plan log.path=log.csv {TINY_LINE}").err


@pytest.mark.slow
def test_a_problem_with_a_size_of_its_own_is_not_replaced_by_todays(tmp_path):
    path = write_log(tmp_path / "log.csv", PLAIN)
    plan = toolkit.plan(path, toolkit.Problem(8, 2), replications=50, fresh_days=50, strategy="equal")
    assert plan.result.schedule.patients == (2,) * 8


@pytest.mark.parametrize(
    ("clinics", "line", "words"),
    [
        ([replace(PLAIN, weeks=3)], "", "too few days: 3 days"),
        ([replace(PLAIN, doctor=f"Dr {n}", weeks=1) for n in range(51)], "", "the limit is 50 doctors"),
        ([PLAIN], "log.day=none", "needs each visit's day"),
        ([PLAIN], "problem.end=30", "problem.end must be later"),
        ([PLAIN], "problem.book_between=[4,6]", "set the costs"),
        ([PLAIN], "from_log=[costs]", "Did you mean cost?"),
        ([PLAIN, replace(PLAIN, opens=810)], "opens=08:30", "open at different times"),
    ],
)
def test_a_week_that_cannot_be_planned_is_refused_with_the_cause(cli, tmp_path, clinics, line, words):
    write_log(tmp_path / "log.csv", *clinics)
    cli(f"{WEEK} {line}").refused(words)


@pytest.mark.slow
def test_a_typed_mix_keeps_the_logs_lengths_and_today_keeps_its_own(tmp_path):
    typed = {
        "problem.types": [{"name": "new", "count": 5}, {"name": "Return", "count": 3}],
        "strategy.effort": 0.05,
    }
    (run,) = week(tmp_path, Clinic(), settings=typed)
    assert [toolkit.ServiceTime(kind.service).mean for kind in run.problem.types] == pytest.approx(
        [24, 12], rel=0.1
    )
    assert run.today.doubt is None and run.estimate.overtime.mean > run.today.estimate.overtime.mean + 10


@pytest.mark.slow
def test_a_typed_break_is_not_laid_on_today(tmp_path):
    usual, paused = (
        week(tmp_path, PLAIN, settings={**TINY, "problem.breaks": each})[0].today for each in ([], [[20, 35]])
    )
    assert paused.experience == usual.experience


@pytest.mark.slow
def test_where_todays_overtime_is_out_of_reach_not_everyone_comes_at_the_opening(tmp_path):
    (run,) = week(tmp_path, PLAIN, settings={"problem.blocks": 8})
    equal = run.comparison.equal
    assert (
        run.experience.booked.mean <= equal.experience.booked.mean + 0.1
        and "no template keeps" in run.warnings[0]
    )


@pytest.mark.slow
def test_a_type_too_rare_for_a_slot_still_brings_its_work(tmp_path):
    kinds = {"Return": (10, 2, 0), "Long": (40, 4, 0)}
    usual = Clinic(mix=("Return",) * 8, types=kinds, weeks=60)
    rows = write_log(tmp_path / "a.csv", usual).read_text().splitlines()
    rare = (
        write_log(tmp_path / "b.csv", replace(usual, mix=("Long", *usual.mix[1:]))).read_text().splitlines()
    )
    mixed = [(rare if (line - 1) // 8 % 3 == 0 else rows)[line] for line in range(len(rows))]
    (tmp_path / "log.csv").write_text("\n".join(mixed))
    (run,) = toolkit.week(tmp_path / "log.csv", time_limit=0.5, fresh_days=8000)
    assert set(run.schedule.sequence) == {"Return"} and "too rare" in run.warnings[0]
    assert run.today.experience.booked.mean == pytest.approx(run.today.observed_wait, rel=0.4)


@pytest.mark.slow
def test_a_schedule_of_ones_own_says_how_many_are_booked(tmp_path):
    path = write_log(tmp_path / "log.csv", PLAIN)
    result = toolkit.plan(
        path, starts=[0, 10, 20, 30, 40], replications=50, fresh_days=50, strategy="simple"
    ).result
    assert (result.today.starts, result.schedule.patients) == ((0, 10, 20, 30, 40), (1,) * 5)


@pytest.mark.slow
def test_a_worker_finds_what_this_process_does(tmp_path, monkeypatch):
    clinics = [replace(PLAIN, doctor=f"Dr {name}", late_start=9) for name in "ABC"]
    alone = week(tmp_path, *clinics, settings={**TINY, "threads": 1})
    own, search = [], searches.Wish.search

    def once_a_worker_has_begun(wish, progress):
        own.append(wish.key)
        assert sent.wait(120)
        return search(wish, progress)

    sent, pack = threading.Event(), searches._Packed.of
    monkeypatch.setattr(searches.Wish, "search", once_a_worker_has_begun)
    monkeypatch.setattr(searches._Packed, "of", lambda wish: sent.set() or pack(wish))
    shared = week(tmp_path, *clinics, settings={**TINY, "threads": 2})
    assert len(own) < 3
    for ours, theirs in zip(alone, shared, strict=True):
        assert (ours.schedule, ours.estimate, ours.today) == (theirs.schedule, theirs.estimate, theirs.today)
        assert (ours.comparison, ours.session) == (theirs.comparison, theirs.session)


@pytest.mark.slow
def test_work_that_rounding_the_mix_adds_does_not_become_overtime(tmp_path):
    types = {"New": (30, 6, 0), "Return": (10, 3, 0)}
    heavy = Clinic(types=types, starts=(0, 0, 30, 30, 60, 60, 90, 90), shuffled=False, weeks=36)
    light = replace(heavy, mix=("New",) + ("Return",) * 7)
    weeks = [replace(heavy if week % 5 < 3 else light, weeks=1, first_week=week) for week in range(100)]
    (run,) = week(tmp_path, *weeks)
    assert any("8 minutes more work" in warning for warning in run.warnings)
    days = [clinic.truth(clinic.starts, 120, clinic.mix) for clinic in (heavy, light)]
    wait, overtime = np.average(days, axis=0, weights=[3, 2])
    assert run.today.experience.booked.mean == pytest.approx(wait, rel=0.15) and run.advice != "unsure"
    after = heavy.truth(run.schedule.starts, 120, run.schedule.sequence)
    assert run.advice == "keep" or (after[0] < wait and after[1] < overtime + 1)


@pytest.mark.slow
def test_a_break_and_the_end_are_found_among_slots_of_several_lengths(tmp_path):
    mix = ("New",) * 3 + ("Return",) * 4 + ("Check",) * 3
    types = {"New": (24, 4, 0), "Return": (16, 3, 0), "Check": (7, 2, 0)}
    starts = (0, 30, 60, 90, 110, 160, 180, 200, 210, 220)
    clinic = Clinic(starts=starts, mix=mix, types=types, shuffled=False, sees_early=False)
    (run,) = week(tmp_path, clinic, settings=TINY)
    assert (run.problem.breaks, run.problem.end) == (((130, 160),), 230)


@pytest.mark.slow
@pytest.mark.parametrize("without", [(), ("Status",), ("Status", "Appointment", "Arrival")])
def test_no_shows_that_the_log_leaves_out_are_not_taken_off_twice(tmp_path, without):
    starts = tuple(range(0, 100, 10))
    clinic = Clinic(mix=("Return",) * 10, starts=starts, types={"Return": (11, 4, 0.2)}, weeks=150)
    settings = {**TINY, "fresh_days": 4000, "problem.no_show": 0.2}
    (run,) = week(tmp_path, clinic, settings=settings, without=without, no_shows=False)
    assert len(run.schedule.starts) == 10
    if "Appointment" not in without:
        assert run.today.starts == starts and run.today.doubt is None
        assert run.today.experience.booked.mean == pytest.approx(clinic.truth(starts, 100)[0], rel=0.15)


@pytest.mark.slow
def test_typed_no_shows_add_nobody_to_a_diary_that_is_always_full(tmp_path):
    clinic = replace(PLAIN, types={"Return": (12, 4, 0)})
    (run,) = week(tmp_path, clinic, settings={**TINY, "problem.no_show": 0.2}, without=["Status"])
    assert run.today.starts == PLAIN.starts


@pytest.mark.slow
def test_sessions_that_are_planned_alike_keep_their_own_today(tmp_path):
    """The typed mix makes the two plans one problem, and only today's mixes differ."""
    short = Clinic(mix=("New",) + ("Return",) * 7)
    long = replace(short, weekday=1, mix=("New",) * 4 + ("Return",) * 4)
    settings = {
        **TINY,
        "problem.types": [{"name": "New", "count": 2}, {"name": "Return", "count": 6}],
        "problem.last_start": 105,
    }
    monday, tuesday = week(tmp_path, short, long, settings=settings)
    assert tuesday.today.experience.booked.mean > 1.5 * monday.today.experience.booked.mean
