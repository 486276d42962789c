import os
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import toolkit
import toolkit_plugins
from tests.support import STEADY, install_module, python
from toolkit.plugin_host.registry import registry

SMALL = "problem.blocks=3 replications=20 fresh_days=20"


@pytest.fixture
def steady(tmp_path):
    (tmp_path / "steady.py").write_text(STEADY)
    return "plugin_files=[steady.py]"


@pytest.mark.parametrize("backend", ["auto", "numpy", "numba"])
def test_a_plugin_with_only_sample_works_with_every_strategy(cli, steady, backend):
    names = ",".join(toolkit_plugins.toolkit_strategies()).replace("optuna", "{name:optuna,trials:15}")
    names = names.replace("given", "{name:given,lengths:[9,9,9]}")
    line = f"task=compare strategies=[{names}] distribution=steady distribution.minutes=12 backend={backend}"
    runs = {run["strategy"]: run for run in cli(f"{line} {steady} {SMALL}").saved["runs"]}
    assert {run["status"] for run in runs.values()} == {"finished"}
    for name in ("optimal", "greedy", "equal"):
        assert (runs[name]["schedule"]["lengths"], runs[name]["estimate"]["cost"]["mean"]) == ([24] * 3, 36)


def test_a_local_plugin_is_listed_checked_and_recorded(cli, steady, tmp_path):
    assert "minutes=10.0" in cli(f"task=plugins {steady}").out and "steady" in cli(f"--help {steady}").out
    cli(f"{steady} distribution=steady distribution.minutes=soon").refused("distribution.minutes", "number")
    cli(f"{steady} distribution=steady backend=exact").refused("neither a cdf nor atoms", "backend=numba can")
    assert str(tmp_path / "steady.py") in cli(f"{steady} {SMALL}").saved["versions"]["plugins"]


@pytest.mark.slow
def test_installed_packages_are_found_and_a_broken_one_stops_only_its_own_runs(tmp_path):
    install_module(tmp_path, "sound", STEADY)
    install_module(tmp_path, "broken", "import no_such_library")

    def run(*settings):
        env = {**os.environ, "PYTHONPATH": str(tmp_path)}
        return python("-m", "toolkit", "backend=numpy", *SMALL.split(), *settings, cwd=tmp_path, env=env)

    good = run("distribution=steady", "output=out")
    bad = run("distribution=its_own")
    assert good.returncode == 0 and "Plugin broken failed to load" in good.stderr
    assert toolkit.load(tmp_path / "out").versions["plugins"]["sound"] == "1.0"
    assert (
        bad.returncode == 2
        and "no_such_library" in bad.stderr
        and "broken.py, line 1" in bad.stderr
        and "Traceback" not in bad.stderr
    )


def test_two_that_claim_one_name_are_both_named(cli, tmp_path):
    for name in ("first.py", "second.py"):
        (tmp_path / name).write_text(STEADY)
    cli("plugin_files=[first.py,second.py] distribution=steady").refused("first.py", "second.py")
    assert cli(f"plugin_files=[first.py,second.py] {SMALL}").status == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("def sample", "def draw", "has no method sample"),
        ("@dataclass(frozen=True)", "", "must be a dataclass"),
        ("def toolkit_distributions", "def toolkit_distribution", "toolkit_distribution"),
        ("@toolkit.hookimpl", "", "registers nothing"),
        ("import toolkit", "raise SystemExit(3)", "SystemExit"),
        ("class Steady:", "class Steady", "SyntaxError"),
    ],
)
def test_a_file_that_does_not_load_says_why(tmp_path, old, new, words):
    (file := tmp_path / "mine.py").write_text(STEADY.replace(old, new))
    with pytest.raises(toolkit.PluginError, match=rf"mine\.py failed to load: .*{words}"):
        toolkit.load_plugins(file)


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("class Steady:", "class Steady", "class Steady"),
        ("import numpy as np", "import no_such_library", "import no_such_library"),
        (
            "minutes: float = 10.0",
            "minutes: float = np.ones(2).reshape(3)",
            "    minutes: float = np.ones(2).reshape(3)",
        ),
        ('{"steady": Steady}', '{"steady": Stedy}', '    return {"steady": Stedy}'),
        ("def sample", "def draw", "@dataclass(frozen=True)"),
        ("def toolkit_distributions", "def toolkit_distribution", "@toolkit.hookimpl"),
        ("Steady}", "Steady()}", "@toolkit.hookimpl"),
    ],
)
def test_a_file_that_does_not_load_says_where(tmp_path, old, new, line):
    (file := tmp_path / "mine.py").write_text(code := STEADY.replace(old, new))
    with pytest.raises(toolkit.PluginError, match=rf"mine\.py, line {code.splitlines().index(line) + 1}\)"):
        toolkit.load_plugins(file)


def test_a_strangers_plugin_wins_over_a_later_built_in_but_not_over_a_first_one(
    cli, steady, tmp_path, monkeypatch
):
    later = toolkit.hookimpl(
        lambda: {"exponential": toolkit_plugins.Exponential, "steady": toolkit_plugins.Gamma}
    )
    monkeypatch.setattr(toolkit_plugins, "toolkit_distributions", later)
    registry.cache_clear()
    try:
        line = f"distribution=steady strategy=equal {SMALL}"
        theirs = cli(f"{line} {steady}")
        ours = cli(line)
        assert theirs.run["estimate"]["cost"]["half_width"] == 0 < ours.run["estimate"]["cost"]["half_width"]
        assert "hides the built-in" in theirs.err and ours.err == ""
        assert "hides the built-in" in cli(f"task=plugins {steady}").out
        (tmp_path / "steady.py").write_text(STEADY.replace('"steady"', '"exponential"'))
        cli(steady).refused("claimed by both")
    finally:
        registry.cache_clear()


def backend_that(spoil):
    def load(scenario):
        loaded = toolkit_plugins.NumpyBackend().load(scenario)
        return SimpleNamespace(measure=lambda lengths: spoil(loaded.measure(lengths)))

    return {"load": load}


@pytest.mark.parametrize(
    ("kind", "methods", "words"),
    [
        ("distribution", {"sample": lambda rng, shape: np.ones(3)}, "shape"),
        ("distribution", {"sample": lambda rng, shape: np.full(shape, np.nan)}, "NaN"),
        ("distribution", {"sample": lambda rng, shape: rng.normal(10, 9, shape)}, "negative duration"),
        ("distribution", {"sample": lambda rng, shape: 1 / 0}, "ZeroDivisionError"),
        ("cost", {"cost": lambda measures: 1.0}, "shape"),
        ("cost", {"cost": lambda measures: measures.idle * np.nan}, "NaN"),
        ("backend", backend_that(lambda found: replace(found, idle=np.ones(99))), "idle in the shape"),
        ("backend", backend_that(lambda found: replace(found, idle=found.idle * np.nan)), "NaN"),
        ("backend", backend_that(lambda found: replace(found, waiting=-found.waiting)), "negative"),
        ("backend", backend_that(vars), "not toolkit.Measures"),
        ("strategy", {"search": lambda objective: [20] * 8}, "returned list"),
        ("strategy", {"search": lambda objective: objective.schedule([20.5] * 8)}, "problem.grid"),
        ("strategy", {"search": lambda objective: objective.schedule([-1] * 8)}, "at least 0"),
        ("strategy", {"search": lambda objective: toolkit.Schedule((20,), (3,))}, "books 3 patients"),
        ("strategy", {"search": lambda objective: objective([np.nan] * 8)}, "NaN"),
    ],
)
def test_a_fault_is_caught_at_the_boundary_and_attributed(kind, methods, words):
    with pytest.raises(toolkit.PluginError, match=f"The {kind} 'culprit' .*{words}"):
        toolkit.solve(
            **{"strategy": "greedy", "replications": 20, kind: SimpleNamespace(__name__="culprit", **methods)}
        )


def test_a_failing_strategy_does_not_stop_a_comparison():
    failed, sound = toolkit.compare(strategies=[SimpleNamespace(search=lambda objective: 1 / 0), "equal"])
    assert (failed.status, sound.status) == ("failed", "finished") and "ZeroDivisionError" in failed.reason
