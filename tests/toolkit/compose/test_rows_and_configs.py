"""What a row, or a config from the caller's own Hydra application, does to the settings."""

import pytest
from omegaconf import OmegaConf

import toolkit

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
