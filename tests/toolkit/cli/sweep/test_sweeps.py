import csv
import os
import signal
import subprocess
import sys
import time

import pytest
import yaml

import toolkit
from tests.support import GATED, python
from toolkit._util.threads import available_cores

PLUGIN = """
import dataclasses, os, toolkit

@dataclasses.dataclass
class Moody:
    mood: str = "calm"

    def sample(self, rng, shape):
        drawing_days = len(shape) == 2  # Only a job does; checking its settings takes a flat sample.
        if drawing_days and self.mood == "fatal":
            os._exit(9)
        if drawing_days and self.mood == "angry":
            raise RuntimeError("not today")
        return rng.exponential(10, shape)

@dataclasses.dataclass
class CountsThreads:
    def load(self, scenario):
        raise toolkit.InputError(f"threads={scenario.threads}")

@toolkit.hookimpl
def toolkit_distributions(): return {"moody": Moody}
@toolkit.hookimpl
def toolkit_backends(): return {"counts_threads": CountsThreads}
"""
BASE = "--multirun plugin_files=[moody.py] distribution=moody replications=300 fresh_days=300"
GRID = f"{BASE} strategy=greedy,optimal cost.idle=1,20"
JOBLIB = "hydra/launcher=joblib hydra.launcher.n_jobs=2"


@pytest.fixture
def sweep(tmp_path):
    (tmp_path / "moody.py").write_text(PLUGIN)
    return lambda line, output="out": python("-m", "toolkit", *line.split(), f"output={output}", cwd=tmp_path)


def table(folder, *columns):
    rows = csv.DictReader((folder / "results.csv").read_text().splitlines())
    return [tuple(row[name] for name in columns or ("label", "status", "lengths", "cost")) for row in rows]


@pytest.mark.slow
@pytest.mark.parametrize("launcher", [JOBLIB, "hydra/launcher=submitit_local"])
def test_a_launcher_gives_the_serial_results_with_a_plugin_in_its_workers(cli, sweep, tmp_path, launcher):
    done, serial = sweep(f"{GRID} {launcher}"), cli(GRID)
    assert done.returncode == 0, done.stderr
    assert table(tmp_path / "out") == table(serial.folder) and len(table(serial.folder)) == 4
    assert len(list(tmp_path.glob("out/*/results.json"))) == 4
    assert "strategy=optimal,cost.idle=20" in (tmp_path / "out/report.html").read_text()


@pytest.mark.slow
def test_workers_share_the_cores(sweep):
    failures = sweep(f"{BASE} backend=counts_threads seed=1,2 {JOBLIB}").stderr
    assert failures.count(f"threads={max(1, available_cores() // 2)}") == 2


@pytest.mark.slow
@pytest.mark.parametrize(("mood", "launcher"), [("angry", ""), ("fatal", JOBLIB)])
def test_one_failed_job_is_listed_and_loses_no_other(sweep, tmp_path, mood, launcher):
    done = sweep(f"{BASE} backend=numpy distribution.mood=calm,{mood},glad {launcher}")
    assert done.returncode == 1 and f"Failed: distribution.mood={mood}" in done.stderr
    assert table(tmp_path / "out", "status") == [("finished",), ("failed",), ("finished",)]


@pytest.mark.usefixtures("sweep")
def test_a_sweep_skips_what_is_done_and_refuses_another_sweeps_folder(cli):
    assert cli(f"{BASE} seed=1,2", output="same").status == 0
    assert "2 of 3 jobs were done already" in cli(f"{BASE} seed=1,2,3", output="same").out
    cli(f"{BASE} seed=1,2,3 cost.idle=5", output="same").refused("different run")
    cli(f"{BASE} seed=8,9", output="same").refused("different run")
    cli(f"{BASE} sede=1,2").refused("Did you mean seed?")


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_sweep_resumes_to_the_same_results(cli, sweep, tmp_path):
    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "gate").write_text("2")
    line = "--multirun plugin_files=[gated.py] strategy=gated backend=numpy fresh_days=300 seed=range(5)"
    command = [sys.executable, "-m", "toolkit", *f"{line} {JOBLIB} output=out".split()]
    with subprocess.Popen(
        command, cwd=tmp_path, start_new_session=True, stdout=subprocess.DEVNULL
    ) as process:
        deadline = time.monotonic() + 120
        while process.poll() is None and time.monotonic() < deadline:
            if len(list(tmp_path.glob("out/*/results.json"))) == 2:
                break
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    assert process.returncode == -signal.SIGKILL
    killed = toolkit.load(tmp_path / "out")
    assert [run.status for run in killed] == ["finished"] * 2 + ["unfinished"] * 3
    (tmp_path / "gate").unlink()
    assert "2 of 5 jobs were done already" in sweep(f"{line} {JOBLIB}").stdout
    assert toolkit.load(tmp_path / "out").runs[:2] == killed.runs[:2]
    assert table(tmp_path / "out") == table(cli(line).folder)


def test_a_whole_sweep_opens_from_python(cli):
    line = "--multirun strategy=greedy,equal cost.idle=1,-2 problem.blocks=2 replications=50 fresh_days=50"
    folder = cli(line).folder
    study = toolkit.load(folder)
    assert [(run.label, run.status) for run in study] == table(folder, "label", "status")
    assert [run.varied for run in study][1::2] == [
        {"strategy": name, "cost.idle": -2} for name in ("greedy", "equal")
    ]
    assert study.complete and "at least 0" in study[1].reason
    assert study[0].schedule == toolkit.load(folder / "strategy=greedy,cost.idle=1")[0].schedule

    (folder / "strategy=greedy,cost.idle=1/results.json").write_text("{")
    (folder / "strategy=equal,cost.idle=1/results.json").unlink()
    torn = toolkit.load(folder)
    assert [run.status for run in torn] == ["failed", "failed", "unfinished", "failed"] and not torn.complete


@pytest.mark.slow
def test_the_overrides_that_a_job_records_run_it_alone(cli):
    swept = cli("--multirun problem.end=null,180 strategy=equal backend=numpy replications=20 fresh_days=20")
    jobs = sorted(swept.folder.glob("*/results.json"))
    assert len(jobs) == 2
    for job in jobs:
        recorded = yaml.safe_load((job.parent / ".hydra/overrides.yaml").read_text())
        alone = cli("", *(each for each in recorded if not each.startswith("output=")))
        assert toolkit.load(alone.folder)[0].schedule == toolkit.load(job)[0].schedule
