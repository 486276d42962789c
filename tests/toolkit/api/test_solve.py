import warnings
from importlib import metadata
from types import SimpleNamespace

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


@pytest.mark.slow
def test_the_plain_command_is_composed_by_hydra_and_loads_no_numba(tmp_path):
    code = "import sys; from toolkit.cli.main import main; main(['seed=1']); print(*sys.modules)"
    loaded = python("-c", code, cwd=tmp_path).stdout.split()
    assert {"scipy", "hydra"} <= set(loaded) and "numba" not in loaded


def test_types_alone_say_how_many_come_here_as_on_the_command_line(cli):
    types = [toolkit.PatientType("a", 2), toolkit.PatientType("b", 3)]
    theirs = cli("problem.types=[{name:a,count:2},{name:b,count:3}] replications=1000 fresh_days=1000").run
    ours = solve(problem=toolkit.Problem(types=types))
    assert (ours.problem.blocks, list(ours.schedule.lengths)) == (5, theirs["schedule"]["lengths"])
    assert toolkit.Problem(types=[toolkit.PatientType("a", 16)]).per_block == 2
    with pytest.raises(toolkit.InputError, match="counts 5 patients, but the blocks book 16"):
        toolkit.Problem(blocks=8, types=types)


def test_options_without_a_name_are_the_default_plugins():
    assert solve(cost={"idle": 5}).unit_costs == {"waiting": 1, "idle": 5, "overtime": 1}


HALVES = stats.Mixture([stats.Uniform(a=2, b=8), stats.Uniform(a=8, b=14)], weights=[0.5, 0.5])


@pytest.mark.parametrize(
    ("newer", "frozen"),
    [
        (stats.Uniform(a=2, b=14), stats.uniform(2, 12)),
        (HALVES, stats.uniform(2, 12)),
        (stats.Normal(mu=12, sigma=2), stats.norm(12, 2)),
        (3 * stats.make_distribution(stats.gamma)(a=4), stats.gamma(4, scale=3)),
        (stats.truncate(stats.Normal(mu=10, sigma=6), lb=0), stats.truncnorm(-10 / 6, np.inf, 10, 6)),
        (stats.Binomial(n=30, p=0.4), stats.binom(30, 0.4)),
    ],
    ids=["uniform", "mixture", "normal", "scaled", "truncated", "discrete"],
)
def test_scipys_newer_objects_are_service_times(newer, frozen):
    ours, theirs = (solve(problem=toolkit.Problem(4, 1), distribution=each) for each in (newer, frozen))
    assert ours.schedule == theirs.schedule and ours.search.proved_optimal
    assert ours.estimate.cost.mean == pytest.approx(theirs.estimate.cost.mean, rel=1e-6)
    simulated = toolkit.evaluate(
        ours.problem, ours.schedule, distribution=newer, fresh_days=4000
    ).estimate.cost
    assert simulated.mean == pytest.approx(ours.estimate.cost.mean, abs=2 * simulated.half_width)


def test_an_interval_formats_like_a_number():
    interval = toolkit.Interval(1234.567, 8.9)
    assert (f"{interval:.1f}", f"{interval:>9,.0f}", float(interval)) == ("1234.6", "    1,235", 1234.567)
    assert (f"{interval:>15}", round(interval, 1)) == ("  1234.57 ± 8.9", 1234.6)
    assert f"{interval}" == str(interval) == "1234.57 ± 8.9"


def test_ctrl_c_while_scoring_still_gives_an_estimate():
    def impatient(measures):
        if measures.waiting.shape[1] > 1000:
            raise KeyboardInterrupt
        return measures.waiting

    with pytest.warns(toolkit.ToolkitWarning, match="interrupted"):
        result = toolkit.solve(strategy="equal", cost=impatient, replications=100)
    assert (result.status, result.reason, result.experience.days) == ("unfinished", "interrupted", 512)
    assert result.estimate.cost == result.estimate.waiting


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: toolkit.Problem(patients=12), "no keyword 'patients'. Give blocks and per_block."),
        (lambda: toolkit.solve(sede=1), "toolkit.solve has no keyword 'sede'. Did you mean seed?"),
        (lambda: toolkit.evaluate(lengths=[9], fresh_day=9), "toolkit.evaluate .* Did you mean fresh_days?"),
        (lambda: toolkit.compare(strategy="greedy"), "toolkit.compare .* Did you mean strategies?"),
        (lambda: toolkit.fit("log.csv", durations="Minutes"), "toolkit.fit .* Did you mean duration?"),
        (lambda: toolkit.plan("log.csv", end=240), r"toolkit.Problem\(end=...\)"),
        (lambda: toolkit.Problem(blokcs=3), "toolkit.Problem .* Did you mean blocks?"),
        (lambda: toolkit.PatientType("a", 1, noshow=0.1), "Did you mean no_show?"),
    ],
)
def test_a_wrong_keyword_gets_the_right_one(call, words):
    with pytest.raises(TypeError, match=words) as raised:
        call()
    assert isinstance(raised.value, toolkit.InputError)


def test_the_version_is_the_installed_one(cli):
    assert cli("--version").out == f"appointment-toolkit {toolkit.__version__}\n"
    assert toolkit.__version__ == metadata.version("appointment-toolkit")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: toolkit.solve(progress=True), "progress is True, but it must be a function"),
        (lambda: toolkit.solve(cost=type("Mine", (toolkit.CostBase,), {})()), "object with a method cost"),
        (lambda: toolkit.solve(distribution=stats.Uniform(a=5, b=2)), "one valid distribution"),
        (lambda: toolkit.Problem(end="12:30"), "minutes from the opening"),
        (lambda: toolkit.fit(pd.DataFrame()), "not a DataFrame"),
        (lambda: toolkit.load(None), "path is null"),
        (lambda: toolkit.run({}, overwrite=True), "belongs in the settings"),
        (lambda: toolkit.run({"output": "a"}, "b"), "Give only one"),
        (lambda: toolkit.run({"vary": {"cost": {"idle": [1, 5]}}}), "write cost.idle as the key"),
    ],
)
def test_an_ordinary_mistake_names_its_cause(call, words):
    with pytest.raises(toolkit.InputError, match=words):
        call()


def test_a_truncated_family_with_an_open_end_is_saved_and_runs_again(cli):
    first = cli("distribution={name:scipy,family:truncnorm,args:[-1,inf,10,6]} strategy=equal fresh_days=99")
    assert first.run["schedule"]["lengths"][0] == round(2 * stats.truncnorm(-1, np.inf, 10, 6).mean())
    assert cli(f"rerun={first.folder / 'results.json'}").run["estimate"] == first.run["estimate"]


@pytest.mark.parametrize(
    "times", [[0, 15, 30, 45], [0, 0, 30, 30, 60, 60], [0, 0, 15, 30], [0, 0, 30, 30], [0, 9]]
)
def test_starts_that_are_given_as_lengths_get_a_warning(times):
    day = toolkit.Problem(len(times), 1)
    with pytest.warns(toolkit.ToolkitWarning, match="pass starts="):
        assert toolkit.evaluate(day, times, fresh_days=10).schedule.lengths == tuple(times)
    with warnings.catch_warnings(action="error"):
        toolkit.evaluate(day, lengths=times, fresh_days=10)
        toolkit.evaluate(day, starts=times, fresh_days=10)


def test_ordinary_lengths_get_none():
    day = toolkit.Problem(4, 1)
    with warnings.catch_warnings(action="error"):
        toolkit.evaluate(day, [0, 0, 0, 0], fresh_days=10)
        toolkit.evaluate(day, [0, 15, 30, 20], fresh_days=10)
        toolkit.evaluate(day, [5, 15, 30, 45], fresh_days=10)
        toolkit.evaluate(day, [0, 15, 15, 15], fresh_days=10)
        toolkit.evaluate(day, lengths=[0, 15, 30, 45], fresh_days=10)


def test_a_mean_that_is_not_that_of_the_draws_gets_a_warning_and_a_heavy_tail_gets_none():
    of_the_logarithm = SimpleNamespace(mean=2.3, sample=lambda rng, shape: rng.lognormal(2.3, 0.5, shape))
    heavy = SimpleNamespace(mean=10.0, sample=lambda rng, shape: rng.pareto(1.1, shape))
    with pytest.warns(toolkit.ToolkitWarning, match=r"states a mean of 2.3, but its draws have one of 11\."):
        toolkit.solve(strategy="equal", distribution=of_the_logarithm, fresh_days=10)
    assert toolkit.solve(strategy="equal", distribution=heavy, fresh_days=10).warnings == ()


def test_a_schedule_that_was_moved_to_keep_the_rules_says_so():
    twenty = SimpleNamespace(search=lambda objective: objective.schedule([20, 20, 20, 20]))
    found = toolkit.solve(toolkit.Problem(4, 2, min_gap=30), strategy=twenty, fresh_days=10)
    assert found.schedule.starts == (0, 30, 60, 90) and "broke problem.min_gap=30" in found.search.note
