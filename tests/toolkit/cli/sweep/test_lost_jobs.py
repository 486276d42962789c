"""A sweep keeps all that it can when jobs, files, pipes or the sweep itself are lost."""

import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

import toolkit
from tests.support import python

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals")
PLUGIN = """
import dataclasses, os, pathlib, signal, time, toolkit

@dataclasses.dataclass
class Fated:
    fate: str = "fine"

    def search(self, objective):
        objective([25] * 8)
        pathlib.Path(__file__).with_name(f"{self.fate}.{os.getpid()}.pid").touch()
        if self.fate == "killed":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fate == "slow":
            time.sleep(3)
        if self.fate == "late":
            os.kill(os.getpid(), signal.SIGUSR2)
        if self.fate == "devices":
            raise toolkit.InputError(os.environ.get("CUDA_VISIBLE_DEVICES", "all"))
        for _ in range(1200 * (self.fate in ("late", "endless"))):
            time.sleep(0.1)
        return objective.schedule([30] * 8)

@toolkit.hookimpl
def toolkit_strategies(): return {"fated": Fated}
"""
BASE = [
    "-m",
    "toolkit",
    "--multirun",
    "plugin_files=[fated.py]",
    "strategy=fated",
    "backend=numpy",
    "fresh_days=20",
    "output=out",
]
LOCAL = "hydra/launcher=submitit_local"
QUICK = "strategy=equal replications=20 fresh_days=20"


@pytest.fixture(autouse=True)
def _plugin(tmp_path):
    (tmp_path / "fated.py").write_text(PLUGIN)


@pytest.mark.slow
def test_under_submitit_a_killed_and_a_timed_out_job_cost_no_other(tmp_path):
    env = {**os.environ, "CUDA_VISIBLE_DEVICES": "2,3"}
    done = python(*BASE, LOCAL, "strategy.fate=killed,slow,late,devices", cwd=tmp_path, env=env)
    killed, slow, late, devices = toolkit.load(tmp_path / "out")
    assert (done.returncode, slow.status) == (1, "finished"), done.stderr
    assert killed.status == "failed" and "ended without a result" in killed.reason
    assert (late.status, late.schedule.lengths) == ("unfinished", (25,) * 8) and "timeout_min" in late.reason
    assert devices.reason == "2,3" and len(list(tmp_path.glob("late.*.pid"))) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("launcher", "kill"),
    [
        ("hydra/launcher=joblib hydra.launcher.n_jobs=2", signal.SIGKILL),
        (LOCAL, signal.SIGKILL),
        (LOCAL, signal.SIGTERM),
    ],
)
def test_the_workers_of_a_killed_sweep_end(tmp_path, launcher, kill):
    command, family = [sys.executable, *BASE, *launcher.split(), "strategy.fate=endless"], []
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as sweep:
        try:
            while sweep.poll() is None and not list(tmp_path.glob("*.pid")):
                time.sleep(0.05)
            family = psutil.Process(sweep.pid).children(recursive=True)
            sweep.send_signal(kill)
            sweep.wait(60)
            deadline = time.monotonic() + 60
            while (left := list(filter(is_at_work, family))) and time.monotonic() < deadline:
                time.sleep(0.1)
            assert len(family) >= 3 and left == []
        finally:
            for process in (*filter(is_at_work, family), sweep):
                process.kill()
    assert launcher != LOCAL or toolkit.load(tmp_path / "out")[0].schedule.lengths == (25,) * 8


def is_at_work(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("damage", ["{", "[]", '{"format": 1, "runs": [{"label": 3}]}', None])
def test_one_damaged_job_file_costs_only_that_job(cli, damage):
    folder = cli(line := f"-m {QUICK} seed=1,2,3", output="same").folder
    before, file = toolkit.load(folder), folder / "seed=2/results.json"
    file.write_text(damage) if damage else file.unlink()
    again = cli(line, output="same")
    assert again.status == 0 and "2 of 3 jobs were done already" in again.out
    assert [run.estimate for run in toolkit.load(folder)] == [run.estimate for run in before]
    assert damage is None or file.with_suffix(".json.damaged").read_text() == damage


def test_a_damaged_list_of_jobs_costs_none(cli):
    (cli(line := f"-m {QUICK} seed=1,2", output="same").folder / "sweep.json").write_text("{")
    assert "2 of 2 jobs were done already" in cli(line, output="same").out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("line", "status"), [(f"-m {QUICK} cost.idle=1,-1", 1), ("sede=1", 2), (f"{QUICK} seed=1 seed=2", 0)]
)
def test_a_closed_pipe_changes_neither_the_work_nor_the_exit_status(tmp_path, line, status):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "toolkit", *line.split(), "output=out"]
    assert (
        subprocess.run(command, cwd=tmp_path, stdout=writing, stderr=writing, check=False).returncode
        == status
    )
    os.close(writing)
    assert (tmp_path / "out/results.csv").exists() == (status != 2)


@pytest.mark.parametrize("line", range(3))
def test_a_second_signal_at_any_line_of_the_handler_does_not_cancel_the_first(line):
    from toolkit.cli.sweep.work import _as_interrupts

    lines = iter(range(100))

    def trace(frame, event, argument):
        if frame.f_code.co_name == "interrupt" and event == "line" and next(lines) == line:
            signal.raise_signal(signal.SIGUSR1)
        return trace

    before = sys.gettrace()
    with pytest.raises(KeyboardInterrupt), _as_interrupts((signal.SIGUSR1,)):
        sys.settrace(trace)
        try:
            signal.raise_signal(signal.SIGUSR1)
        finally:
            sys.settrace(before)
