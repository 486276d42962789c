"""A study goes on only with the code that began it."""

import json
import sys

import pytest

import toolkit
from tests.support import install_module
from toolkit.plugin_host.registry import BUILT_IN, registry

LINE = "problem.blocks=2 replications=9 fresh_days=9 threads=1"
HOOKS = """
from dataclasses import dataclass

import toolkit


@dataclass(frozen=True)
class Steps:
    def search(self, objective):
        {imports}

        return objective.schedule([MINUTES] * objective.problem.blocks)


@toolkit.hookimpl
def toolkit_strategies():
    return {{"{name}": Steps}}
"""


def edit(file):
    file.write_text(f"{file.read_text()}\nEDITED = True\n")
    start_again()


def start_again():
    registry.cache_clear()
    for name in [name for name in sys.modules if name.partition(".")[0] in ("ward", "ward_numbers")]:
        del sys.modules[name]


@pytest.fixture
def package(tmp_path, monkeypatch):
    """An editable install, whose strategy takes a number from two imports away."""
    site = tmp_path / "site"
    site.mkdir()
    install_module(site, "ward", "")
    (site / "ward.py").unlink()
    package = tmp_path / "src" / "ward"
    (package / "inner").mkdir(parents=True)
    (package / "__init__.py").write_text(HOOKS.format(name="steps", imports="from .inner.a import MINUTES"))
    (package / "inner" / "__init__.py").write_text("")
    (package / "inner" / "a.py").write_text("from .. import b\nMINUTES = b.MINUTES")
    (package / "b.py").write_text("from ward_numbers import MINUTES")
    (package.parent / "ward_numbers.py").write_text("MINUTES = 20")
    (package / "plots.py").write_text("")
    monkeypatch.syspath_prepend(site)
    monkeypatch.syspath_prepend(package.parent)
    start_again()
    yield package
    start_again()


@pytest.mark.parametrize(
    "file", ["__init__.py", "inner/__init__.py", "inner/a.py", "b.py", "../ward_numbers.py"]
)
def test_an_edit_to_any_module_that_the_plugin_imports_is_refused(cli, package, file):
    saved = cli(f"{LINE} strategy=steps vary={{seed:[1]}}", output="study").saved
    edit(package / file)
    for seeds in ("[1]", "[1,2]"):
        again = cli(f"{LINE} strategy=steps vary={{seed:{seeds}}}", output="study")
        again.refused("different run", "the strategy 'steps' (from ward)")
        assert again.saved == saved


@pytest.mark.slow
def test_a_sweep_is_refused_too(cli, package):
    assert cli(f"-m {LINE} strategy=steps seed=1,2", output="sweep").status == 0
    edit(package / "b.py")
    cli(f"-m {LINE} strategy=steps seed=1,2,3", output="sweep").refused("the strategy 'steps'")


def test_code_that_the_run_does_not_use_may_change(cli, package):
    for strategy, file in (("steps", "plots.py"), ("equal", "b.py")):
        cli(f"{LINE} strategy={strategy}", output=strategy)
        edit(package / file)
        assert "Already done" in cli(f"{LINE} strategy={strategy}", output=strategy).out


def test_an_edit_after_the_import_is_not_taken_for_the_code_that_ran(cli, package, monkeypatch):
    registry()
    loaded = registry()._code["ward"]
    object.__setattr__(loaded, "loaded_at", (package / "b.py").stat().st_mtime - 1)
    cli(f"{LINE} strategy=steps", output="study")
    assert "Already done" in cli(f"{LINE} strategy=steps", output="study").out
    start_again()
    cli(f"{LINE} strategy=steps", output="study").refused("the strategy 'steps'")


def test_an_upgrade_of_the_toolkit_and_a_folder_without_fingerprints_resume(cli, package):
    first = cli(f"{LINE} strategy=steps", output="study")
    saved = first.saved
    saved["versions"][BUILT_IN] = saved["versions"]["plugins"][BUILT_IN] = "0.9"
    (first.folder / "results.json").write_text(json.dumps(saved))
    assert "Already done" in cli(f"{LINE} strategy=steps", output="study").out
    del saved["versions"]["plugin_code"]
    (first.folder / "results.json").write_text(json.dumps(saved))
    edit(package / "b.py")
    assert "Reused 1 of 2" in cli(f"{LINE} strategy=steps vary={{seed:[0,1]}}", output="study").out


def test_a_plugin_file_may_join_a_study_but_not_change_once_it_is_used(cli, tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(HOOKS.format(name="mine", imports="MINUTES = 20"))
    cli(f"{LINE} task=compare strategies=[equal]", output="study")
    line = f"{LINE} task=compare plugin_files=[mine.py]"
    assert cli(f"{line} strategies=[equal]", output="study").status == 0
    edit(file)
    assert "Reused 1 of 2" in cli(f"{line} strategies=[equal,mine]", output="study").out
    edit(file)
    cli(f"{line} strategies=[equal,mine]", output="study").refused("the strategy 'mine'", "mine.py")


def test_a_plugin_that_is_given_as_an_object_counts(package, tmp_path):
    def run():
        import ward

        return toolkit.run({"problem.blocks": 2, "fresh_days": 9, "strategy": ward.Steps()}, tmp_path / "out")

    run()
    edit(package / "b.py")
    with pytest.raises(toolkit.InputError, match="the strategy 'steps'"):
        run()


def test_a_second_module_of_an_ordinary_install_counts(cli, tmp_path, monkeypatch):
    site = tmp_path / "site"
    site.mkdir()
    install_module(site, "ward", HOOKS.format(name="steps", imports="from ward_numbers import MINUTES"))
    (site / "ward_numbers.py").write_text("MINUTES = 20")
    (site / "ward-1.0.dist-info" / "RECORD").write_text("ward.py,,\nward_numbers.py,,\n")
    monkeypatch.syspath_prepend(site)
    start_again()
    try:
        assert cli(f"{LINE} strategy=steps", output="study").status == 0
        edit(site / "ward_numbers.py")
        cli(f"{LINE} strategy=steps", output="study").refused("the strategy 'steps'")
    finally:
        start_again()


def test_a_run_whose_plugin_file_is_now_installed_can_be_run_again(cli, tmp_path, monkeypatch):
    code = """
import toolkit
from toolkit.plugin import Task

@toolkit.hookimpl
def toolkit_tasks():
    return {"twice": Task(summary="It solves.", run_row=lambda job: job.solve())}
"""
    (tmp_path / "mine.py").write_text(code)
    first = cli(f"{LINE} task=twice strategy=equal plugin_files=[mine.py]")
    (site := tmp_path / "site").mkdir()
    install_module(site, "ward", code)
    monkeypatch.syspath_prepend(site)
    start_again()
    try:
        again = cli(f"rerun={first.folder}/results.json")
        assert again.run["estimate"] == first.run["estimate"]
        assert "now installed, as ward" in again.err
    finally:
        start_again()


@pytest.mark.parametrize(("speed", "is_chosen"), [(1e9, True), (1e-9, False)])
def test_a_backend_counts_only_if_auto_chooses_it(cli, tmp_path, speed, is_chosen):
    (file := tmp_path / "mine.py").write_text(f"""
from dataclasses import dataclass
import toolkit
from toolkit_plugins import NumpyBackend

@dataclass(frozen=True)
class Mine(NumpyBackend):
    def speed(self, scenario):
        return {speed}

@toolkit.hookimpl
def toolkit_backends():
    return {{"mine": Mine}}
""")
    line = f"{LINE} strategy=greedy plugin_files=[mine.py]"
    assert (cli(line, output="study").run["backend"] == "mine") == is_chosen
    edit(file)
    assert ("the backend 'mine'" in cli(line, output="study").err) == is_chosen
