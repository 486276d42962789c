"""No run deletes an input or shares a folder, and saving takes work in proportion to the rows."""

import json
import subprocess
import sys
import threading

import psutil
import pytest

import toolkit
from tests.support import ROOT

QUICK = "strategy=equal replications=20 fresh_days=20"
FIT = f"task=fit log.path={ROOT / 'conf/data/synthetic_visits.csv'}"


def test_a_problem_file_survives_overwriting_its_folder(cli, tmp_path):
    text = (file := cli(FIT, output="P").folder / "problem.yaml").read_text()
    (tmp_path / "link.yaml").symlink_to(file)
    for name in ("P/problem.yaml", "link.yaml"):
        assert cli(f"problem_file={name} overwrite=true {QUICK}", output="P").status == 0
    assert cli(f"-m problem_file=P/problem.yaml overwrite=true seed=1,2 {QUICK}", output="P").status == 0
    cli(f"{FIT} problem_file=P/problem.yaml overwrite=true", output="P").refused("problem.yaml is an input")
    assert file.read_text() == text and not (tmp_path / "P/rows.csv").exists()


def test_a_rerun_does_not_replace_its_own_source(cli):
    first = cli(QUICK, output="same").saved
    refused = cli("rerun=same/results.json seed=1 overwrite=true", output="same")
    refused.refused("results.json is an input")
    assert refused.saved == first and "Already done" in cli("rerun=same/results.json", output="same").out


def test_a_users_own_summary_and_figures_are_left_alone(cli, tmp_path):
    (tmp_path / "same/figures").mkdir(parents=True)
    for name in ("summary.csv", "figures/mine.svg"):
        (tmp_path / "same" / name).write_text("mine")
    assert (
        "summary.csv is not this run's"
        in cli(f"{QUICK} vary={{seed:[1,2],cost.idle:[1,2]}}", output="same").err
    )
    cli(f"{QUICK} overwrite=true", output="same")
    left = {
        file.name: file.read_text()
        for file in (tmp_path / "same").rglob("*")
        if file.stem in ("summary", "mine") or file.suffix == ".svg"
    }
    assert left == {"summary.csv": "mine", "mine.svg": "mine"}


@pytest.mark.slow
@pytest.mark.parametrize("line", [QUICK, f"-m {QUICK} seed=1,2"])
def test_a_lock_keeps_a_second_run_out_until_its_holder_is_killed(cli, tmp_path, line):
    code = "from toolkit._util.folder_lock import *\nwith locked(Path('same')): print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, **pipes) as holder:
        try:
            holder.stdout.readline()
            cli(f"{line} overwrite=true", output="same").refused("Another run", f"process {holder.pid}")
            with pytest.raises(toolkit.InputError, match="Another run"):
                toolkit.Study().save(tmp_path / "same")
        finally:
            holder.kill()
    assert cli(line, output="same").status == 0


def test_a_refused_run_leaves_no_folder(cli, tmp_path):
    cli("problem.end=20 strategy=bailey", output="a/b").refused("past the end")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(psutil.Process, "io_counters"), reason="counts the bytes written")
def test_saving_every_row_writes_a_few_times_the_final_size(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit.study.output.journal.SAVE_SECONDS", 0)
    settings = {"strategy": "equal", "backend": "numpy", "replications": 2, "fresh_days": 2}
    before = psutil.Process().io_counters().write_chars
    toolkit.run({**settings, "vary": {"cost.idle": list(range(1, 201))}}, tmp_path)
    assert (
        psutil.Process().io_counters().write_chars - before < 10 * (tmp_path / "results.json").stat().st_size
    )


@pytest.mark.slow
def test_rows_that_finished_are_saved_while_a_long_one_runs(tmp_path):
    seen = []

    class Looks:
        def search(self, objective):
            for _ in range(6000):
                seen[:] = json.loads((tmp_path / "results.json").read_text())["runs"]
                if len(seen) == 3 or threading.Event().wait(0.01):
                    break
            return objective.schedule([20] * 8)

    rows = [{"seed": 1}, {"seed": 2}, {"seed": 3}, {"strategy": Looks()}]
    toolkit.run({"strategy": "equal", "replications": 2, "fresh_days": 2, "rows": rows}, tmp_path)
    assert len(seen) == 3
