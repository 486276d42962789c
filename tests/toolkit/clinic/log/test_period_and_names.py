"""`log.since`, `log.until` and `log.merge`, and spellings that are one by themselves."""

import datetime

import pytest

import toolkit
from toolkit import InputError
from toolkit.tabular.table import folded


@pytest.fixture
def march(tmp_path):
    """On day d of March there is one visit of d minutes. The last row has no date."""
    rows = [f"2025-03-{day:02},{day}" for day in range(1, 32)]
    (tmp_path / "log.csv").write_text("\n".join(["Date,Minutes", *rows, "soon,5"]))
    return tmp_path / "log.csv"


def test_a_period_includes_both_its_dates_and_says_why_the_other_rows_are_out(march):
    fit = toolkit.fit(march, since="2025-03-05", until=datetime.date(2025, 3, 20))
    assert (fit.rows_read, fit.rows_used, fit.service.mean) == (32, 16, 12.5)
    assert {group.reason: len(group.lines) for group in fit.left_out} == {
        "it has no readable date, which log.since and log.until need": 1,
        "it is before 2025-03-05, the date of log.since": 4,
        "it is after 2025-03-20, the date of log.until": 11,
    }


def test_a_period_is_typed_on_the_command_line(cli, march):
    assert cli("task=fit log.since=2025-03-22", f"log.path={march}").saved["fit"]["rows_used"] == 10


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"since": "3/4/2025"}, "year first"),
        ({"since": "2025-03-09", "until": "2025-03-08"}, "before log.since"),
        ({"since": "2026-01-01"}, "run from 2025-03-01 to 2025-03-31"),
        ({"until": "2025-03-20", "day": "none"}, "needs each row's date"),
        ({"merge": {"A": "B", "B": "A"}}, "back to"),
        ({"merge": {"A": ""}}, "the one that it stands for"),
    ],
)
def test_a_period_or_a_merge_that_cannot_be_is_refused(march, settings, message):
    with pytest.raises(InputError, match=message):
        toolkit.fit(march, **settings)


@pytest.fixture
def spellings(tmp_path):
    names = ["Follow-up"] * 6 + ["follow up", "FOLLOWUP", "Follow–up"] + ["New"] * 8 + ["New pt", "NP"] * 2
    (tmp_path / "log.csv").write_text("Type,Minutes\n" + "".join(f"{name},12\n" for name in names), "utf-8")
    return tmp_path / "log.csv"


def test_spellings_are_one_type_and_other_names_can_be_merged(spellings):
    def counts(**settings):
        return {
            name: each.count for name, each in toolkit.fit(spellings, type="Type", **settings).types.items()
        }

    assert counts() == {"Follow-up": 9, "New": 8, "New pt": 2, "NP": 2}
    assert counts(merge={"np": "New pt", "new-pt": "New"}) == {"Follow-up": 9, "New": 12}
    assert counts(merge={"New pt": "New", "NP": "New"}, where={"Type": "new"}) == {"New": 12}
    assert counts(where={"Type": ["follow_up", "np"]}) == {"Follow-up": 9, "NP": 2}


def test_a_merged_name_that_no_row_has_is_pointed_out(spellings):
    notes = toolkit.fit(spellings, type="Type", merge={"Nwe": "New"}).notes
    assert any("log.merge names 'Nwe'" in note for note in notes)


@pytest.mark.parametrize(("one", "other"), [("1.5", "15"), ("-1", "1"), ("Room 1-2", "Room 12"), ("-", "")])
def test_numbers_that_differ_stay_apart(one, other):
    assert folded(one) != folded(other)
