"""A long study shares its rows among processes, with the same answers."""

import subprocess
import sys
import time

import psutil
import pytest

import toolkit
from toolkit.study.rows import workers

pytestmark = pytest.mark.slow

#: The study's own process waits in its second row until a worker has begun one. A row notes its process.
PLUGIN = """
import dataclasses, os, pathlib, time, warnings, toolkit

@dataclasses.dataclass
class Noting:
    own: int = 0
    in_worker: str = "work"

    def search(self, objective):
        begun = pathlib.Path(__file__).with_name("begun")
        if os.getpid() != self.own and os.environ.get("OWN") != str(os.getpid()):
            begun.write_text(str(os.getpid()))
            warnings.warn("From a worker.", toolkit.ToolkitWarning)
            if self.in_worker == "crash":
                os._exit(3)
            while self.in_worker == "hang":
                time.sleep(0.05)
        for _ in range(1200):
            if objective.seed == 0 or begun.exists():
                break
            time.sleep(0.05)
        objective.conclude(str(os.getpid()))
        return objective.schedule(objective.rng.integers(20, 40, objective.layout.blocks))

@toolkit.hookimpl
def toolkit_strategies(): return {"noting": Noting}
"""


def settings_of(folder, **options):
    (folder / "noting.py").write_text(PLUGIN)
    return {
        "plugin_files": [str(folder / "noting.py")],
        "strategy": {"name": "noting", **options},
        "backend": "numpy",
        "replications": 20,
        "fresh_days": 20,
        "vary": {"seed": list(range(6))},
    }


@pytest.fixture(autouse=True)
def _any_study_is_long(monkeypatch):
    monkeypatch.setattr(workers, "SECONDS_FOR_A_PROCESS", 1e-9)


@pytest.mark.parametrize("in_worker", ["work", "crash"])
def test_the_answers_are_those_of_one_process_even_if_a_worker_dies(tmp_path, recwarn, in_worker):
    own = psutil.Process().pid
    settings = settings_of(tmp_path, own=own, in_worker=in_worker)
    steps = []
    shared = toolkit.run(
        {**settings, "threads": 2}, tmp_path / "out", on_step=lambda *step: steps.append(step)
    )
    has_helped = any(run.search.note != str(own) for run in shared)
    has_warned = any("From a worker." in str(warning.message) for warning in recwarn)
    assert has_helped == has_warned == (in_worker == "work")
    assert not psutil.pid_exists(int((tmp_path / "begun").read_text()))
    assert [step[1] for step in steps] == list(range(6))
    alone = toolkit.run({**settings, "threads": 1})
    assert {run.search.note for run in alone} == {str(own)}
    assert [(run.schedule, run.estimate) for run in shared] == [(run.schedule, run.estimate) for run in alone]
    assert [run.schedule for run in toolkit.load(tmp_path / "out")] == [run.schedule for run in alone]


def test_a_python_object_keeps_the_study_in_its_own_process():
    class Recording:
        seeds = []  # noqa: RUF012

        def search(self, objective):
            self.seeds.append(objective.seed)
            assert psutil.Process().children() == before
            return objective.schedule([20] * 8)

    before = psutil.Process().children()
    settings = {"replications": 20, "fresh_days": 20, "threads": 2, "vary": {"seed": list(range(6))}}
    study = toolkit.run({"strategy": Recording(), "backend": "numpy", **settings})
    assert Recording.seeds == list(range(6)) and {run.status for run in study} == {"finished"}


def test_a_worker_ends_when_its_study_is_killed(tmp_path):
    settings = {**settings_of(tmp_path, in_worker="hang"), "threads": 2}
    code = (
        "import os, toolkit, toolkit.study.rows.workers as workers\n"
        "os.environ['OWN'] = str(os.getpid())\n"
        "workers.SECONDS_FOR_A_PROCESS = 1e-9\n"
        f"toolkit.run({settings!r})"
    )
    begun = tmp_path / "begun"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, stderr=subprocess.DEVNULL) as study:
        while not (begun.exists() and begun.read_text()):
            assert study.poll() is None
            time.sleep(0.05)
        worker = psutil.Process(int(begun.read_text()))
        study.kill()
    for _ in range(600):
        try:
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.05)
    worker.kill()
    pytest.fail("The worker outlived its study.")
