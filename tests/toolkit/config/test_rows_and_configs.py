"""What a row, or a config from the caller's own Hydra application, does to the settings."""

import pytest
from omegaconf import OmegaConf

import toolkit
from toolkit.report.across_runs import AcrossRuns

QUICK = {"strategy": "equal", "fresh_days": 9, "replications": 9}


def test_options_that_a_row_drops_are_named():
    settings = {
        **QUICK,
        "distribution": {"name": "gamma", "mean": 12},
        "vary": {"distribution": ["lognormal"]},
    }
    with pytest.warns(toolkit.ToolkitWarning, match="distribution.mean is not used"):
        toolkit.run(settings)


def test_a_row_that_overrides_vary_is_reported_with_its_own_value():
    with pytest.warns(toolkit.ToolkitWarning, match="A row sets cost.idle"):
        study = toolkit.run({**QUICK, "vary": {"cost.idle": [2]}, "rows": [{"cost.idle": 7}]})
    assert study[0].varied["cost.idle"] == study[0].unit_costs["idle"] == 7


def test_a_config_follows_each_row_and_keeps_what_it_takes_from_outside():
    cost = {"overtime": "${.idle}", "idle": 1, "waiting": "${price}"}
    app = OmegaConf.create({"price": 3, "study": {**QUICK, "cost": cost, "vary": {"cost.idle": [2, 5]}}})
    found = [(run.unit_costs["waiting"], run.unit_costs["overtime"]) for run in toolkit.run(app.study)]
    assert found == [(3, 2), (3, 5)]


def test_python_finds_the_users_own_groups(tmp_path):
    (tmp_path / "problem").mkdir()
    (tmp_path / "problem/tiny.yaml").write_text("blocks: 3")
    study = toolkit.run({**QUICK, "hydra.searchpath": [str(tmp_path)], "problem": "tiny"})
    assert len(study[0].schedule.starts) == 3


def test_greek_letters_and_signs_reach_latex_by_name(tmp_path):
    toolkit.run({**QUICK, "vary": {"seed": [1, 2]}, "rows": [{"label": "λ ≤ 2"}, {"label": "b"}]}, tmp_path)
    assert r"$\lambda$ $\le$ 2" in (tmp_path / "summary.tex").read_text()


def test_a_combination_whose_rules_clash_fails_alone(cli):
    line = (
        "problem.per_block=1 problem.min_gap=10 problem.end=100 strategy=greedy fresh_days=10 replications=10"
    )
    outcome = cli(line, "vary={problem.blocks:[12,8]}")
    assert outcome.status == 1 and [run["status"] for run in outcome.saved["runs"]] == ["failed", "finished"]
    assert "No schedule of 12 blocks" in outcome.out and "Rules cost" in outcome.out
    cli(line, "vary={problem.blocks:[12,13]}").refused("No schedule of 12 blocks")


@pytest.mark.parametrize("values", ["range(3)", "0,1,2"])
def test_several_values_for_one_entry_of_vary_are_its_list(cli, values):
    outcome = cli("strategy=equal fresh_days=100", f"vary.seed={values}")
    assert [run["varied"]["seed"] for run in outcome.saved["runs"]] == [0, 1, 2]


def test_a_range_may_stand_in_vary_and_a_comparison_over_seeds_shows_its_paired_differences(cli):
    outcome = cli("task=compare strategies=[equal,bailey] fresh_days=100", "vary={seed:range(2)}")
    runs = outcome.saved["runs"]
    assert [run["varied"]["seed"] for run in runs] == [0, 0, 1, 1]
    mean = sum(run["above_best"]["mean"] for run in runs if run["strategy"] == "equal") / 2
    table = AcrossRuns(toolkit.load(outcome.folder)).summary
    shown = table.rows[0][table.columns.index("Above the best")]
    assert mean > 1 and float(shown.partition(" ± ")[0]) == pytest.approx(mean, abs=0.5)
