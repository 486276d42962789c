"""The page words a message by its parts, and never by its text."""

import pickle
from datetime import date, timedelta

import pytest

import toolkit
from toolkit import InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.report import week
from toolkit.clinic.web.forms.entries import WHOLE_FORM, Entries
from toolkit.clinic.web.phrases import in_page_words, refusal_in_page_words, study_in_page_words
from toolkit.clinic.web.routes.day_form import FIELD_OF
from toolkit.model.rules.clashes import Clash

DAY = {"blocks": 4, "per_block": 1, "end": 60, "grid": 5}
FEW_DAYS = {"replications": 256, "fresh_days": 256}
#: What a user may call a column or a doctor.
OWN_TEXTS = ["log.day", "No schedule of it can keep problem.end. Set task=week.", "the x is [5], but"]


def shown(error):
    """The form's errors, once the error has come back from a worker."""
    entries = Entries()
    entries.refuse(pickle.loads(pickle.dumps(error)), FIELD_OF)
    return entries.errors


def refusal_of(settings):
    with pytest.raises(InputError) as caught:
        toolkit.run(FEW_DAYS | settings)
    return caught.value


def write(path, header, rows):
    path.write_text("\n".join([header, *rows]))
    return path


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (
            Message("It breaks the rule ", Setting("problem.max_together", 2), ". It is scored."),
            "It breaks the rule “the limit on patients at one time” (2). It is scored.",
        ),
        (
            Message(
                Setting("now.seen"), " is 9, but log.csv has 8.", Remedy(" Set ", Setting("log.where"), ".")
            ),
            "The number who have left is 9, but log.csv has 8.",
        ),
        (
            Message("No.", Remedy(" Set ", Setting("log.day"), Remedy(" or ", Setting("log.where")), ".")),
            "No. Set the column of dates.",
        ),
        (Message("No.", Remedy(" Give ", Setting("now.time", 0), ".")), "No."),
        (Message("It breaks ", Setting("problem.windows.3", (5, 5)), "."), "It breaks “a pinned time”."),
        (Message(Setting("mine.size"), " is odd."), "A setting is odd."),
    ],
)
def test_messages_lose_the_settings_names(message, words):
    assert in_page_words(pickle.loads(pickle.dumps(message))) == words


@pytest.mark.parametrize(
    ("rules", "field", "names"),
    [
        ({"min_gap": 40}, "shortest_gap", "the shortest gap and the closing time"),
        ({"min_gap": 10, "last_start": 20}, "shortest_gap", "the shortest gap and the latest appointment"),
        (
            {"max_together": 1, "windows": {2: 0}},
            "together",
            "the limit on patients at one time and a pinned time",
        ),
    ],
)
def test_a_clash_names_its_rules_beside_the_first(rules, field, names):
    words = f"No times can satisfy {names} at once. Relax one of them, or book fewer patients."
    assert shown(refusal_of({"problem": DAY | rules})) == {field: words}


def test_a_reworded_message_reaches_the_same_field():
    gap = Setting("problem.min_gap", 40, text="the gap that you chose")
    assert list(shown(Clash(Message("Nothing keeps ", gap, ".")))) == ["shortest_gap"]
    remedy = Remedy(" Change ", Setting("problem.end"), ".")
    assert list(shown(InputError(Message("Too tight.", remedy, " It is ", gap, ".")))) == ["shortest_gap"]


def test_todays_time_in_the_break_is_refused_beside_the_break():
    day = {"problem": DAY | {"breaks": [[20, 35]]}, "schedule": {"starts": [0, 15, 30, 45]}}
    assert shown(refusal_of({"task": "improve", **day})) == {
        "break_from": "The present schedule does not fit the problem: a block starts at 30, inside the break."
    }


def test_a_visit_under_way_is_given_in_minutes():
    day = {"problem": DAY, "schedule": {"starts": [0, 15, 30, 45]}, "now": {"time": 5, "with_doctor": [7.5]}}
    words = refusal_in_page_words(refusal_of({"task": "replan", **day}))
    assert words == "The visit under way is 7.5 minutes, but the day began only 5 minutes ago."


@pytest.mark.parametrize("text", OWN_TEXTS)
def test_plain_text_is_not_rewritten_and_chooses_no_field(text):
    assert shown(InputError(text)) == {WHOLE_FORM: text}


@pytest.mark.parametrize("header", OWN_TEXTS)
def test_a_header_is_quoted_as_it_is(tmp_path, header):
    log = write(tmp_path / "log.day", f'Date,Minutes,"{header}"', ["2025-01-06,12,x"] * 12)
    assert refusal_in_page_words(toolkit.preview(log, appointment=header).obstacle) == (
        f"The column '{header}' of log.day does not hold times of day, as on line 2. Write them as 08:30 or "
        "2024-03-01 08:30:15, or change the column of booked times."
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The log has no booked times")
def test_a_week_keeps_its_doctors_names_and_loses_the_settings(tmp_path):
    doctors = ["A", "A", *OWN_TEXTS]
    rows = [
        f'2025-{month:02}-{day:02},{8 + day % 7 + month},"{doctor}"'
        for month, day in [(1, 6), (1, 13), (1, 20), (1, 27), (2, 3), (2, 10), (2, 17), (2, 24)]
        for doctor in doctors
    ]
    log = write(tmp_path / "log.csv", "Date,Minutes,Doctor", rows)
    study = toolkit.run({"task": "week", "log": {"path": log}, "strategy.effort": 0.1, **FEW_DAYS})
    study = pickle.loads(pickle.dumps(study))
    (words,) = week.not_planned(study_in_page_words(study))
    assert all(f"{doctor} (Mon)" in words for doctor in OWN_TEXTS)
    assert words.endswith("set the column of sessions or the column of doctors.")
    assert in_page_words(study.fit.warnings[0]).endswith("set the column of booked times.")
    study.save(tmp_path / "saved")
    assert [run.reason for run in toolkit.load(tmp_path / "saved")] == [run.reason for run in study]


@pytest.mark.filterwarnings("ignore:The log has no booked times")
def test_a_week_with_no_session_to_plan_is_refused_in_the_pages_words(tmp_path):
    mondays = [date(2025, 1, 6) + timedelta(weeks=number) for number in range(12)]
    log = write(tmp_path / "log.csv", "Date,Minutes", [f"{monday},{12 + monday.month}" for monday in mondays])
    words = refusal_in_page_words(refusal_of({"task": "week", "log": {"path": log}}))
    assert words.startswith("No session") and "log." not in words
