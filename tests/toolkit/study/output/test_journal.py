"""A study under way is saved row by row, in whatever order its rows end."""

import json
import random
from contextlib import closing
from dataclasses import replace

import pytest

import toolkit
from toolkit.api import request_of
from toolkit.results import writing
from toolkit.study.output.journal import Journal
from toolkit.study.rows import curves

SETTINGS = {"strategy": "greedy", "backend": "numpy", "problem.blocks": 3, "replications": 9, "fresh_days": 9}


@pytest.fixture(scope="module")
def request_and_runs():
    settings = {**SETTINGS, "vary": {"seed": range(12)}}
    return request_of(settings), toolkit.run(settings).runs


@pytest.fixture(autouse=True)
def _save_at_once(monkeypatch):
    monkeypatch.setattr("toolkit.study.output.journal.SAVE_SECONDS", 0)


def test_rows_that_end_in_any_order_are_appended_and_open_in_order(request_and_runs, tmp_path, monkeypatch):
    request, runs = request_and_runs
    shuffled = random.Random(0).sample(runs, len(runs))
    encoded = []
    text = writing.Writer._text
    monkeypatch.setattr(writing.Writer, "_text", lambda self, run: encoded.append(run) or text(self, run))
    with closing(Journal(request, tmp_path)) as journal:
        for count in range(2, 13, 2):
            journal.add(shuffled[count - 2 : count])
            saved = json.loads((tmp_path / "results.json").read_text())
            assert [run["row"] for run in saved["runs"]] == [run.row for run in shuffled[:count]]
            opened = toolkit.load(tmp_path)
            assert list(opened) == sorted(shuffled[:count], key=lambda run: run.row) and not opened.complete
        journal.save(toolkit.Study(runs))
    saved = json.loads((tmp_path / "results.json").read_text())
    assert [run["row"] for run in saved["runs"]] == list(range(12)) and "runs_as_they_ended" not in saved
    assert len(encoded) == 12


def test_a_resumed_study_keeps_the_rows_that_were_done(request_and_runs, tmp_path):
    request, runs = request_and_runs
    for part in (runs[6:9], runs[:2]):
        with closing(Journal(request, tmp_path)) as journal:
            journal.add(part)
    assert toolkit.load(tmp_path).runs == runs[:2] + runs[6:9]


def test_a_study_that_a_row_keeps_does_not_displace_the_rows(request_and_runs, tmp_path):
    request, runs = request_and_runs
    with closing(Journal(request, tmp_path)) as journal:
        journal.add(runs[:2])
        journal.keep(toolkit.Study(runs[7:8]))
        assert toolkit.load(tmp_path).runs == runs[7:8]
        journal.add(runs[2:3])
    assert toolkit.load(tmp_path).runs == runs[:3]


def test_nothing_is_written_before_a_row_has_a_schedule(request_and_runs, tmp_path):
    request, runs = request_and_runs
    with closing(Journal(request, tmp_path)) as journal:
        journal.add([toolkit.Result(status="failed", reason="no", sampling="classic")])
        assert not (tmp_path / "results.json").exists()
        journal.add(runs[1:2])
    assert [run.status for run in toolkit.load(tmp_path)] == ["failed", "finished"]


def test_only_a_very_large_study_thins_its_curves(request_and_runs, monkeypatch):
    _, runs = request_and_runs
    monkeypatch.setattr(curves, "MOST_ROWS_WITH_WHOLE_CURVES", 1)
    (alone,) = toolkit.run(SETTINGS)
    first, _ = toolkit.run({**SETTINGS, "vary": {"seed": [0, 1]}})
    whole = runs[0].search.curve
    thinned = first.search.curve
    assert alone.search.curve == whole and len(whole) > len(thinned) == len(set(thinned) & set(whole)) == 16
    assert (thinned[0], thinned[-1]) == (whole[0], whole[-1])
    assert replace(first, search=None) == replace(runs[0], search=None)
