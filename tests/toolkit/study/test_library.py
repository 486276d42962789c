import numpy as np
import pandas as pd
import pytest
from scipy import stats

import toolkit
from tests.support import PAPER_OPTIMUM, python

OBSERVED = [4.0, 9.0, 9.0, 25.0]


def solve(**settings):
    return toolkit.solve(**{"replications": 1000, "fresh_days": 1000, **settings})


def test_the_library_and_the_command_line_agree(cli):
    ours, theirs = (
        solve(strategy="greedy", seed=1),
        cli("strategy=greedy seed=1 replications=1000 fresh_days=1000"),
    )
    assert list(ours.schedule.starts) == theirs.run["schedule"]["starts"]
    assert vars(ours.estimate.waiting) == theirs.run["estimate"]["waiting"]


def test_a_frozen_scipy_distribution_is_a_service_time():
    result = solve(distribution=stats.expon(scale=10))
    assert list(result.schedule.lengths) == PAPER_OPTIMUM and result.search.proved_optimal


@pytest.mark.parametrize("form", [list, np.array, pd.Series])
def test_observed_durations_are_a_service_time(form):
    expected = solve(distribution={"name": "empirical", "values": OBSERVED})
    assert solve(distribution=form(OBSERVED)).estimate == expected.estimate


def test_a_plain_function_is_a_cost():
    found = solve(strategy="greedy", cost=lambda day: day.waiting + day.idle + day.overtime)
    assert found.schedule == solve(strategy="greedy").schedule


def test_results_become_tables():
    types = [toolkit.PatientType("<b>new</b>", 2), toolkit.PatientType("return", 1)]
    problem = toolkit.Problem(3, 1, types=types, sequence=["<b>new</b>", "return", "<b>new</b>"])
    study = toolkit.compare(problem, ["optimal", "equal"], fresh_days=100)
    assert study.to_pandas()["cost"].tolist() == [run.estimate.cost.mean for run in study]
    assert study["equal"].to_pandas()["start"].tolist() == [0, 10, 20]
    assert "&lt;b&gt;new" in study[0]._repr_html_() and "<b>" not in study[0]._repr_html_()
    assert "<td>equal</td>" in study._repr_html_()


def test_importing_loads_nothing_heavy():
    heavy = {
        "numba",
        "cupy",
        "optuna",
        "hydra",
        "omegaconf",
        "scipy",
        "pandas",
        "jinja2",
        "openpyxl",
        "matplotlib",
    }
    loaded = python(
        "-c", "import sys, toolkit, toolkit_plugins, toolkit.testing; print(*sys.modules)"
    ).stdout.split()
    assert "toolkit" in loaded and not heavy & set(loaded)
