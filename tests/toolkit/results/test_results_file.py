import json

import pytest

import toolkit


def test_results_json_has_the_agreed_shape(cli):
    saved = cli("task=compare strategies=[greedy,optimal] replications=300 fresh_days=300").saved
    greedy, optimal = saved["runs"]
    assert saved["format"] == 1 and saved["config"]["replications"] == 300
    assert saved["versions"]["plugins"]["appointment-toolkit"] == saved["versions"]["appointment-toolkit"]
    assert not {"fit", "backtest"} & set(saved)
    assert greedy["unit_costs"] == {"waiting": 1, "idle": 1, "overtime": 1}
    assert set(greedy["schedule"]) == {"lengths", "starts", "patients", "end", "sequence"}
    assert set(greedy["search"]) >= {"cost", "evaluations", "seconds", "proved_optimal", "gap_bound"}
    assert [(run["backend"], run["estimate"]["method"]) for run in (greedy, optimal)] == [
        ("numba", "simulated"),
        ("exact", "exact"),
    ]
    assert set(greedy["estimate"]["overtime"]) == set(greedy["above_best"]) == {"mean", "half_width"}
    assert cli("task=evaluate schedule.starts=[0,20] problem.blocks=2").run["search"] is None


@pytest.mark.slow
def test_a_saved_run_runs_again_from_another_folder(cli, tmp_path, monkeypatch):
    (tmp_path / "times.csv").write_text("Minutes\n8\n12\n31\n")
    first = cli(
        "problem=family_practice distribution=empirical distribution.path=times.csv replications=200 seed=5"
    )
    monkeypatch.chdir(first.folder)
    again = cli("rerun=results.json")
    assert (again.run["schedule"], again.run["estimate"]) == (first.run["schedule"], first.run["estimate"])
    assert cli("rerun=results.json seed=6").saved["config"]["seed"] == 6


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"format": 2, "runs": []}, "newer than this version"),
        ({"runs": []}, "lacks a format"),
        ([], "lacks a format"),
        ({"format": 1, "runs": [{"schedule": {"lengths": [1]}}]}, "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(cli, tmp_path, content, words):
    (file := tmp_path / "results.json").write_text(json.dumps(content))
    with pytest.raises(toolkit.InputError, match=words):
        toolkit.load(file)
    cli("rerun=results.json").refused(words)


@pytest.fixture(scope="module")
def saved_text(tmp_path_factory):
    folder = tmp_path_factory.mktemp("saved")
    settings = {"strategy": "greedy", "problem.blocks": 2, "replications": 9, "fresh_days": 9}
    toolkit.run({**settings, "backend": "numpy", "vary": {"seed": [1, 2, 3]}}, folder)
    return (folder / "results.json").read_text()


@pytest.mark.parametrize("layout", [{}, {"indent": 1}, {"indent": 1, "sort_keys": True}])
def test_the_layout_of_the_file_changes_nothing(saved_text, tmp_path, layout):
    (tmp_path / "ours.json").write_text(saved_text)
    (tmp_path / "other.json").write_text(json.dumps(json.loads(saved_text), **layout))
    study = toolkit.load(tmp_path / "ours.json")
    assert len(study) == 3 and study == toolkit.load(tmp_path / "other.json")
    assert study[0].problem is study[2].problem


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\n ]\n}\n", "\n", "not valid JSON"),
        ("\n ]\n}\n", ",\n ]\n}\n", "not valid JSON"),
        ("},\n  {", "}\n  {", "not valid JSON"),
        ('"curve": [[', '"curve": [[1, 2, 3], [', "curve is .* a list"),
        ('"curve": [[', '"curve": [[1, true], [', "curve is True"),
        ('"mean_waits": [', '"mean_waits": [1e999, ', "mean_waits is inf"),
        ('"mean_waits": [', '"mean_waits": ["7", ', "mean_waits is '7'"),
    ],
)
def test_damage_among_the_runs_is_found(saved_text, tmp_path, old, new, words):
    assert old in saved_text
    (tmp_path / "results.json").write_text(saved_text.replace(old, new, 1))
    with pytest.raises(toolkit.InputError, match=words):
        toolkit.load(tmp_path)
