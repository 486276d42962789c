"""`phase_type`, `mixture`, and `cv` in place of `sd`."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate, stats

import toolkit
from tests.support import ROOT, linear
from toolkit import Problem
from toolkit_plugins import Mixture, PhaseType

QUICK = "strategy=equal replications=9 fresh_days=9"


@pytest.mark.parametrize(("patients", "squared_cv", "optimum"), [(10, 0.8, 4.174581), (15, 1.4, 9.001320)])
def test_phase_type_gives_the_optima_of_the_literatures_solvers(patients, squared_cv, optimum):
    service = {"name": "phase_type", "mean": 1, "cv": squared_cv**0.5}
    day = Problem(patients, 1, grid=0, idle_until="last_patient")
    found = toolkit.solve(day, distribution=service, cost=linear(0.5, 0.5, 0), fresh_days=2)
    assert found.estimate.cost.mean == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize("cv", [0.05, 0.5, 3**-0.5, 0.9, 1, 1.0001, 3])
def test_phase_type_keeps_both_moments(cv):
    def beyond(minutes):
        return 1 - PhaseType(7, 7 * cv).cdf(np.array(minutes))

    mean, square = (
        integrate.quad(lambda x, n=n: n * x ** (n - 1) * beyond(x), 0, 4000, points=[5, 9, 99])[0]
        for n in (1, 2)
    )
    assert (mean, square) == pytest.approx((7, 49 * (1 + cv**2)), rel=1e-6)


def test_phase_type_is_fitted_only_when_it_is_named():
    log = ROOT / "conf/data/synthetic_visits.csv"
    usual = toolkit.fit(log)
    named = toolkit.fit(log, distribution={"name": "phase_type", "cv": 0.3})
    assert "phase_type" not in [family.name for family in usual.ranking]
    assert named.settings["distribution"] == {
        "name": "phase_type",
        "mean": pytest.approx(usual.service.mean),
        "cv": 0.3,
    }


def test_a_mixture_has_its_parts_moments_and_exact_costs():
    parts = [{"name": "constant", "mean": 4}, {"name": "gamma", "mean": 20, "cv": 0.5}]
    mixed = Mixture(parts, [3, 1])
    assert (mixed.mean, mixed.sd) == pytest.approx((8, (0.75 * 16 + 0.25 * 500 - 64) ** 0.5))
    # Two patients 10 minutes apart: only a long first visit makes the second wait.
    waiting = toolkit.evaluate(Problem(2, 1), [10, 10], distribution=mixed, backend="exact").estimate.waiting
    assert waiting.mean == pytest.approx(
        0.25 * stats.gamma(4, scale=5).expect(lambda x: x - 10, lb=10), rel=1e-5
    )


def test_a_mixture_can_do_only_what_all_its_parts_can():
    values, chances = Mixture([[1, 2], {"name": "constant", "mean": 2}]).atoms()
    assert (values.tolist(), chances.tolist()) == ([1, 2], [0.25, 0.75])
    only_draws = SimpleNamespace(sample=lambda rng, shape: 20 * rng.random(shape))
    assert (
        toolkit.solve(Problem(2, 1), distribution=Mixture(["gamma", only_draws]), fresh_days=9).backend
        != "exact"
    )


@pytest.mark.slow
def test_a_mixture_may_be_a_lateness(cli):
    late = "problem.lateness={name:mixture,parts:[{name:normal,mean:-10},exponential],weights:[0.8,0.2]}"
    classic, counter = (
        cli(f"{late} strategy=equal sampling={way}").run["estimate"]["cost"] for way in ("classic", "counter")
    )
    assert classic["mean"] == pytest.approx(counter["mean"], abs=3 * classic["half_width"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("parts:[]", "at least one"),
        ("parts:[gamma],weights:[1,2]", "one for each"),
        ("parts:[gamma],weights:[-1]", "at least 0"),
        ("parts:[gamma],weights:[0]", "above 0"),
        ("parts:[gamma,{name:gamma,sdd:1}]", "parts[1].sdd"),
        ("parts:[{name:uniform,sd:50}]", "cannot be negative"),
    ],
)
def test_a_faulty_mixture_is_refused(cli, options, words):
    cli(f"distribution={{name:mixture,{options}}}").refused(words)


@pytest.mark.slow
def test_cv_replaces_an_earlier_sd_and_the_other_way_round(cli, tmp_path):
    def cost(line):
        return [run["estimate"]["cost"]["mean"] for run in cli(f"{QUICK} {line}").saved["runs"]]

    (tmp_path / "sd.yaml").write_text("distribution: {name: gamma, mean: 20, sd: 3}")
    (tmp_path / "cv.yaml").write_text("distribution: {name: gamma, mean: 20, cv: 0.15}")
    expected = cost("distribution={name:gamma,mean:20,sd:8}")
    for line in (
        "distribution=gamma distribution.mean=20 distribution.cv=0.4",
        "problem_file=sd.yaml distribution.cv=0.4",
        "problem_file=sd.yaml vary={distribution.cv:[0.4]}",
        "problem_file=cv.yaml distribution.sd=8",
        f"rerun={cli(f'{QUICK} problem_file=cv.yaml').folder} distribution.cv=0.4",
    ):
        assert cost(line) == expected
    cli("distribution=gamma distribution.cv=1 distribution.sd=1").refused("both sd and cv")
    cli("distribution.cv=1").refused("distribution.cv is not a setting")
    cli("problem.lateness={name:normal,mean:0,cv:1}").refused("the mean is 0")
