"""Sweeps on a mock of Slurm."""

import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

import toolkit
from toolkit.cli.sweep.slurm import arrays, commands, options, watching

if os.name != "posix":
    pytest.skip("the mock is a set of scripts", allow_module_level=True)

from tests.mock_slurm import MockSlurm

pytestmark = pytest.mark.slow
QUICK = "-m strategy=equal replications=20 fresh_days=20 backend=numpy"
SLURM = f"{QUICK} hydra/launcher=slurm"
MORE = "+hydra.launcher.additional_parameters"
FAR = f"{MORE}.clusters=far"
LONG = watching.DOUBTFUL + 2
#: From the manual of squeue, and one that it does not have.
NOT_THE_END = [
    *("CONFIGURING", "COMPLETING", "PENDING", "RUNNING", "RESV_DEL_HOLD", "REQUEUE_FED", "REQUEUE_HOLD"),
    *("REQUEUED", "RESIZING", "SIGNALING", "SPECIAL_EXIT", "STAGE_OUT", "STOPPED", "SUSPENDED", "NOVEL"),
]
THE_END = [
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
]


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    mock = MockSlurm(tmp_path / "bin")
    for name in [name for name in os.environ if name.startswith(("SLURM_", "SBATCH_"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PATH", f"{mock.folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(watching, "FILE_SECONDS", 0)
    monkeypatch.setattr(watching, "QUEUE_SECONDS", 0)
    return mock


def last_words(outcome):
    return [run.reason.rpartition(" ")[2].rstrip(".") for run in toolkit.load(outcome.folder)]


def states(slurm):
    return [task["state"] for array in slurm["arrays"] for task in array["tasks"]]


@contextmanager
def sweep_under_way(slurm, tmp_path, line, jobs, longest=1000):
    """A process of its own, which has sent all its jobs. None has started."""
    slurm.set(frozen=True)
    start = "from toolkit.cli.sweep.slurm import arrays; from toolkit.cli.main import command"
    code = f"{start}; arrays.LONGEST = {longest}; command()"
    with subprocess.Popen(
        [sys.executable, "-c", code, *shlex.split(line), "output=out"], cwd=tmp_path
    ) as sweep:
        try:
            deadline = time.monotonic() + 120
            while len(list(tmp_path.glob("out/.hydra/.submitit/*/*/*_submitted.pkl"))) < jobs:
                assert sweep.poll() is None and time.monotonic() < deadline
                time.sleep(0.05)
            yield sweep
        finally:
            sweep.kill()
    slurm.set(frozen=False)


@pytest.mark.parametrize("broken", [{}, {"squeue": "fails"}, {"sacct": "fails"}])
def test_a_job_is_waited_for_in_every_state_until_it_ends(cli, slurm, broken):
    stories = [[state] * LONG + ["DEADLINE"] for state in NOT_THE_END]
    stories += [[state] * 5 + ["PENDING", "RUNNING", "TIMEOUT"] for state in ("PREEMPTED", "NODE_FAIL")]
    stories += [["RUNNING", state] for state in THE_END]
    slurm.set(stories=stories, broken=broken)
    done = cli(f"{SLURM} seed=range({len(stories)})")
    assert done.status == 1 and last_words(done) == [story[-1] for story in stories]
    assert "unknown state NOVEL" in done.err and "holds a job of array 100 as SPECIAL_EXIT" in done.err
    assert ("squeue failed" in done.err) == ("squeue" in broken)


def test_the_accounts_alone_tell_of_jobs_that_wait_under_a_throttle(cli, slurm):
    slurm.set(stories=[["RUNNING"] * 3 + ["CANCELLED"]], broken={"squeue": "fails"})
    assert last_words(cli(f"{SLURM} seed=range(3) hydra.launcher.array_parallelism=1")) == ["CANCELLED"] * 3


def test_every_way_to_list_an_array_is_read():
    listed = commands._states(
        "CLUSTER: a\n7_[1,4-8:2%3]|PENDING\n7_2|CANCELLED+\n7_2.0|FAILED\n8_[1,3...|PENDING"
    )
    found = [listed.of(commands.ArrayId("7", None), index) for index in range(7)]
    assert found == [None, "PENDING", "CANCELLED", None, "PENDING", None, "PENDING"]
    assert listed.of(commands.ArrayId("8", None), 99) == "PENDING"


@pytest.mark.parametrize(
    "change", [{"broken": {"sacct": "silent"}}, {"broken": {"sacct": "fails"}}, {"last_word": "RUNNING"}]
)
def test_a_job_that_left_the_queue_has_ended_whatever_the_accounts_say(cli, slurm, change):
    slurm.set(stories=[["SUSPENDED"] * 4 + ["GONE"]], **change)
    assert "ended without a result" in cli(f"{SLURM} seed=1").err and states(slurm) == ["GONE"]


def test_a_suspended_job_on_another_cluster_gives_the_serial_result(cli, slurm, monkeypatch):
    monkeypatch.setenv("SQUEUE_PARTITION", "other")
    slurm.set(stories=[["SUSPENDED"] * LONG + ["RUN"]])
    done = cli(f"{SLURM} {FAR} seed=4")
    assert done.status == 0 and not (done.folder / "slurm_jobs.json").exists()
    assert toolkit.load(done.folder)[0].estimate == toolkit.load(cli(f"{QUICK} seed=4").folder)[0].estimate


@pytest.mark.parametrize("where", [f"{MORE}.clusters=\"'a,b'\"", "SLURM_CLUSTERS", "SBATCH_CLUSTERS"])
def test_each_array_is_followed_on_the_cluster_that_took_it(cli, slurm, monkeypatch, where):
    monkeypatch.setattr(arrays, "LONGEST", 1)
    if where.isupper():
        monkeypatch.setenv(where, "a,b")
        where = ""
    slurm.set(stories=[["RUNNING"] * 4 + ["TIMEOUT"], ["DEADLINE"]])
    assert last_words(cli(f"{SLURM} {where} seed=1,2")) == ["TIMEOUT", "DEADLINE"]
    assert [(array["cluster"], array["id"]) for array in slurm["arrays"]] == [("a", 100), ("b", 100)]


def test_a_stopped_sweep_cancels_its_jobs_on_their_cluster(slurm, tmp_path):
    with sweep_under_way(slurm, tmp_path, f"{SLURM} {FAR} seed=1,2,3", jobs=3, longest=2) as sweep:
        sweep.send_signal(signal.SIGTERM)
        assert sweep.wait(60) == 130
    assert states(slurm) == ["CANCELLED"] * 3


def test_a_later_command_gathers_the_jobs_of_a_killed_one_and_sends_only_the_rest(cli, slurm, tmp_path):
    slurm.set(stories=[["SUSPENDED"] * 4 + ["RUN"], ["RUNNING", "FAILED"], ["TIMEOUT"]])
    with sweep_under_way(slurm, tmp_path, f"{SLURM} {FAR} seed=1,2", jobs=2):
        pass
    cli(f"{SLURM} seed=7,8", output="out").refused("different run")
    done = cli(f"{SLURM} seed=1,2", output="out")
    assert "Waiting for 2 of" in done.err and "1 of 2 jobs were done already" in done.out
    assert states(slurm) == ["COMPLETED", "FAILED", "TIMEOUT"]


def test_overwriting_cancels_the_jobs_of_a_killed_command(cli, slurm, tmp_path):
    slurm.set(stories=[["RUNNING"] * 50 + ["FAILED"]])
    with sweep_under_way(slurm, tmp_path, f"{SLURM} {FAR} seed=1,2", jobs=2):
        pass
    assert cli(f"{QUICK} seed=7 overwrite=true", output="out").status == 0
    assert states(slurm) == ["CANCELLED"] * 2


@pytest.mark.parametrize("limit", [2, 10])
def test_the_limit_holds_over_all_arrays_with_requeued_jobs_after_the_sweep_is_killed(slurm, tmp_path, limit):
    requeued = ["RUNNING", "REQUEUED", "PENDING", "RUNNING", "RUNNING", "FAILED"]
    slurm.set(longest=10, stories=[requeued, ["RUNNING"] * 2 + ["FAILED"], ["RUNNING"] * 5 + ["FAILED"]])
    line = f"{SLURM} {MORE}.clusters=\"'a,b'\" seed=range(30) hydra.launcher.array_parallelism={limit}"
    with sweep_under_way(slurm, tmp_path, line, jobs=30, longest=10):
        pass
    slurm.run_to_the_end()
    assert slurm["peak"] == limit and states(slurm) == ["FAILED"] * 30


@pytest.mark.parametrize("jobs", [1, 7, 999, 1000, 1001, 2300, 3000, 9999, 10_000])
def test_the_arrays_hold_each_job_once_and_share_the_whole_limit(jobs):
    for limit in (*range(1, 40), 256, 1000, 1001, 5000, 20_000):
        lanes = arrays.lanes(jobs, limit)
        listed = [array for lane in lanes for array in lane.arrays]
        assert [job for array in listed for job in array] == list(range(jobs))
        assert max(map(len, listed)) <= 1000 and len(listed) <= 2 * jobs / 1000 + 1
        assert sum(lane.at_once for lane in lanes) == min(limit, jobs)


def test_batches_go_one_after_another(cli, slurm):
    cli(f"{SLURM} seed=range(5) hydra.sweeper.max_batch_size=2")
    assert [len(array["tasks"]) for array in slurm["arrays"]] == [2, 2, 1] and slurm["peak"] == 2


def test_arrays_that_wait_for_each_other_keep_the_users_dependency(cli, slurm, monkeypatch):
    monkeypatch.setattr(arrays, "LONGEST", 1)
    line = f"{SLURM} seed=range(3) hydra.launcher.array_parallelism=1"
    cli(line, f"{MORE}.dependency='afterok:5?afterok:6'").refused('a dependency with "?"')
    cli(line, f"{MORE}.dependency=afterok:5")
    sent = [array["options"]["dependency"] for array in slurm["arrays"]]
    assert sent == ["afterok:5", "afterok:5,afterany:100", "afterok:5,afterany:100:101"]


def test_a_refused_array_costs_no_other(cli, slurm, monkeypatch):
    monkeypatch.setattr(arrays, "LONGEST", 2)
    slurm.set(longest=1)
    done = cli(f"{SLURM} seed=range(3) hydra.launcher.array_parallelism=1")
    assert last_words(done) == ["specification", "specification", "FAILED"]


LATE = """
import dataclasses, os, pathlib, signal, toolkit

@dataclasses.dataclass
class Late:
    def search(self, objective):
        objective([25] * 8)
        if not (mark := pathlib.Path(__file__).with_name("was_late")).exists():
            mark.touch()
            os.kill(os.getpid(), signal.SIGUSR2)
        return objective.schedule([30] * 8)

@toolkit.hookimpl
def toolkit_strategies(): return {"late": Late}
"""


def test_a_job_that_requeues_itself_is_waited_for(cli, slurm, tmp_path, monkeypatch):
    (tmp_path / "late.py").write_text(LATE)
    monkeypatch.setenv("SLURM_CLUSTERS", "a,b")
    slurm.set(stories=[["RUN"]])
    own = "plugin_files=[late.py] strategy=late hydra.launcher.timeout_min=1 hydra.launcher.max_num_timeout=1"
    done = cli(f"{SLURM} {own}")
    assert done.status == 0 and toolkit.load(done.folder)[0].schedule.lengths == (30,) * 8
    assert slurm["arrays"][0]["tasks"][0]["runs"] == 2


def line_of(given, monkeypatch):
    """A word in capitals is a variable, and one with a plus an additional parameter."""
    words = []
    for word in given.split():
        if word[0].isupper():
            monkeypatch.setenv(*word.split("="))
        else:
            words.append(f"{MORE}.{word[1:]}" if word[0] == "+" else f"hydra.launcher.{word}")
    return f"{QUICK} hydra/launcher=slurm_gpu {' '.join(words)}"


USUAL = {
    "mem": "4GB",
    "cpus-per-task": "2",
    "gres": "gpu:1",
    "ntasks-per-node": "1",
    "nodes": "1",
    "time": "240",
}


@pytest.mark.parametrize(
    ("given", "changes"),
    [
        ("", {}),
        (
            "mem_per_cpu=2G cpus_per_gpu=3",
            {"mem": None, "mem-per-cpu": "2G", "cpus-per-task": None, "cpus-per-gpu": "3"},
        ),
        (
            "mem_per_gpu=2G gpus_per_node=2",
            {"mem": None, "mem-per-gpu": "2G", "gres": None, "gpus-per-node": "2"},
        ),
        ("gpus_per_task=1 +mem=9G +time=30", {"gres": None, "gpus-per-task": "1", "mem": "9G", "time": "30"}),
        (
            "+mem-per-cpu=2G +gpus=1 +cpus-per-task=5",
            {"mem": None, "mem-per-cpu": "2G", "gres": None, "gpus": "1", "cpus-per-task": "5"},
        ),
        ("+ntasks_per_gpu=1 +exclusive=false", {"ntasks-per-node": None, "ntasks-per-gpu": "1"}),
        ("gres=tmp:9G gpus_per_node=1", {"gres": "tmp:9G", "gpus-per-node": "1"}),
        (
            "SBATCH_MEM_PER_CPU=2G SBATCH_GPUS_PER_NODE=2",
            {"mem": None, "mem-per-cpu": "2G", "gres": None, "gpus-per-node": "2"},
        ),
        ("SBATCH_PARTITION=a partition=b SBATCH_ARRAY_INX=1-9", {"partition": "b"}),
    ],
)
def test_a_default_gives_way_to_what_the_user_asks_for(cli, slurm, monkeypatch, given, changes):
    cli(line_of(given, monkeypatch))
    (array,) = slurm["arrays"]
    always = ("array", "error", "output", "open-mode", "signal", "job-name", "wckey")
    sent = {name: value for name, value in array["options"].items() if name not in always}
    assert sent == {name: value for name, value in (USUAL | changes).items() if value}


@pytest.mark.parametrize(
    "given",
    [
        "mem_gb=4 mem_per_cpu=2G",
        "mem_per_gpu=2G +mem-per-cpu=2G",
        "mem_gb=8 +mem=2G",
        "mem_gb=8 SBATCH_MEM_PER_CPU=2G",
        "cpus_per_task=2 cpus_per_gpu=2",
        "gres=gpu:1 gpus_per_node=1",
        "gpus_per_task=1 +gpus-per-node=2",
        "tasks_per_node=1 +ntasks-per-gpu=1",
        "+hint=nomultithread +threads-per-core=1",
        "+no-requeue=true max_num_timeout=2",
        "+array=0-3",
        "array_parallelism=0",
    ],
)
def test_options_that_clash_are_refused_before_anything_is_sent(cli, slurm, monkeypatch, given):
    done = cli(line_of(given, monkeypatch))
    done.refused(*(word.lstrip("+").partition("=")[0] for word in given.split()))
    assert slurm["arrays"] == [] and not done.folder.exists()


def test_what_the_users_own_files_say_is_no_default(cli, slurm, tmp_path):
    (tmp_path / "mine/hydra/launcher").mkdir(parents=True)
    (tmp_path / "mine/hydra/launcher/site.yaml").write_text("defaults: [slurm]\nmem_gb: 4\n")
    (tmp_path / "study.yaml").write_text("hydra: {launcher: {mem_gb: 4}}\n")
    for line in (f"{QUICK} -cd mine hydra/launcher=site", f"{SLURM} +experiment=study.yaml"):
        cli(f"{line} hydra.launcher.mem_per_cpu=1G").refused("mem_gb (4GB)", "mem_per_cpu (1G)")


def test_the_time_limit_is_read_in_each_of_slurms_forms():
    times = ["90", "90:30", "1:30:00", "2-3", "2-3:04", "2-3:04:05"]
    assert list(map(options._minutes, times)) == [90, 90, 90, 3060, 3064, 3064]
