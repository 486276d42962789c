import json
import signal
import subprocess
import sys
import time

import pytest

import toolkit
from tests.support import GATED

QUICK = "strategy=greedy replications=200 fresh_days=200"


def outcomes(folder):
    return [(run.label, run.schedule, run.estimate) for run in toolkit.load(folder)]


@pytest.fixture
def started():
    """Starts a command that is sure to end, and hears Ctrl-C even in a shell's background."""
    processes = []

    def start(folder, *settings):
        command = [sys.executable, "-m", "toolkit", *settings, f"output={folder}"]
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        signal.signal(signal.SIGINT, before)
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def wait_until(condition, process):
    deadline = time.monotonic() + 120
    while not condition() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.002)


def saved_rows(folder):
    """Every look at the file, at whatever moment, must find it whole."""
    file = folder / "results.json"
    return len(json.loads(file.read_bytes())["runs"]) if file.exists() else 0


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_results(cli, tmp_path, started):
    (tmp_path / "gated.py").write_text(GATED)
    study = [f"plugin_files=[{tmp_path / 'gated.py'}]", "strategy=gated", "backend=numpy", "fresh_days=500"]
    study.append("vary={seed:[0,1,2,3,4,5]}")
    folder = tmp_path / "killed"
    kept = ()
    for reached in (1, 4):
        (tmp_path / "gate").write_text(str(reached))
        process = started(folder, *study)
        wait_until(lambda reached=reached: saved_rows(folder) == reached, process)
        assert process.poll() is None, process.communicate()
        process.kill()
        process.communicate()
        saved = toolkit.load(folder)
        assert len(saved) == reached and not saved.complete
        assert saved.runs[: len(kept)] == kept  # Their seconds too, so none was run again.
        kept = saved.runs
    (tmp_path / "gate").unlink()
    assert cli("", *study, output="killed").status == 0
    assert toolkit.load(folder).runs[:4] == kept
    assert outcomes(folder) == outcomes(cli("", *study).folder)
    assert sorted(file.name for file in folder.iterdir()) == [
        ".hydra",
        "report.html",
        "results.csv",
        "results.json",
        "summary.csv",
        "summary.tex",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("kill", [signal.SIGINT, signal.SIGTERM])
def test_a_polite_kill_keeps_the_best_so_far(tmp_path, started, kill):
    plugin = tmp_path / "endless.py"
    plugin.write_text(f"""
import dataclasses, pathlib, toolkit
@dataclasses.dataclass
class Endless:
    def search(self, objective):
        while True:
            objective([30] * 8)
            pathlib.Path({str(tmp_path / "searching")!r}).touch()
@toolkit.hookimpl
def toolkit_strategies(): return {{"endless": Endless}}
""")
    process = started(tmp_path / "out", "strategy=endless", f"plugin_files=[{plugin}]")
    wait_until((tmp_path / "searching").exists, process)
    process.send_signal(kill)
    out, err = process.communicate(timeout=120)
    (run,) = toolkit.load(tmp_path / "out")
    assert (process.returncode, run.status, run.schedule.lengths) == (130, "unfinished", (30,) * 8)
    assert "Unfinished" in out and "Traceback" not in err


def test_a_write_that_fails_leaves_the_old_file(cli, monkeypatch):
    before = cli(QUICK, output="same").saved

    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    failed = cli(f"{QUICK} seed=1 overwrite=true", output="same")
    failed.refused("the disk is full")
    assert failed.saved == before


def test_the_same_run_is_not_repeated_and_a_different_one_is_refused(cli):
    first = cli(QUICK, output="same").saved
    again = cli(f"{QUICK} threads=1", output="same")
    assert "Already done" in again.out and again.saved == first
    different = cli(f"{QUICK} cost.idle=2", output="same")
    different.refused("cost.idle differs", "overwrite=true")
    assert different.saved == first
    assert cli(f"{QUICK} cost.idle=2 overwrite=true", output="same").run["unit_costs"]["idle"] == 2


def test_a_changed_input_file_makes_a_different_run(cli, tmp_path):
    line = f"{QUICK} distribution=empirical distribution.path=times.csv distribution.unit=min"
    (tmp_path / "times.csv").write_text("Minutes\n8\n12\n")
    assert cli(line, output="same").status == 0
    (tmp_path / "times.csv").write_text("Minutes\n8\n13\n")
    cli(line, output="same").refused("the content of", "times.csv")


def test_someone_elses_files_are_left_alone(cli, tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine/report.html").write_text("mine")
    cli(QUICK, output="mine").refused("report.html")
    assert (tmp_path / "mine/report.html").read_text() == "mine"


def test_a_search_that_ran_out_of_time_goes_on_when_given_more(cli):
    assert cli(f"{QUICK} time_limit=1e-9", output="same").run["status"] == "unfinished"
    assert cli(QUICK, output="same").run["status"] == "finished"
