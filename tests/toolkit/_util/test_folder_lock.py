import errno
import os
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import pytest

from toolkit import InputError, ToolkitWarning
from toolkit._util.folder_lock import LOCK, locked

HOLDER = """
from pathlib import Path
from toolkit._util.folder_lock import locked
with locked(Path("out")):
    print(flush=True)
    input()
"""


def test_only_what_a_run_wrote_stays(tmp_path):
    (tmp_path / "mine").mkdir()
    with locked(tmp_path / "mine"), locked(tmp_path / "a/b/empty"), locked(tmp_path / "c/full"):
        (tmp_path / "c/full/result").touch()
    left = {path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*")}
    assert left == {"mine", "c", "c/full", "c/full/result"}


def test_a_run_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), locked(tmp_path / "out"):
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_a_refused_run_leaves_the_holders_lock_in_force(tmp_path):
    with locked(tmp_path):
        for _ in range(2):
            with pytest.raises(InputError, match=r"Another run.* is using"), locked(tmp_path):
                pass


@pytest.mark.slow
def test_a_killed_run_blocks_nothing(tmp_path):
    command = [sys.executable, "-c", HOLDER]
    with subprocess.Popen(command, cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        try:
            holder.stdout.readline()
            with pytest.raises(InputError, match="Another run") as refusal, locked(tmp_path / "out"):
                pass
        finally:
            holder.kill()
    assert os.name == "nt" or f"process {holder.pid} " in str(refusal.value)
    assert (tmp_path / "out" / LOCK).exists()
    with locked(tmp_path / "out"):
        pass
    assert list((tmp_path / "out").iterdir()) == []


def test_runs_that_wait_take_turns(tmp_path, monkeypatch):
    monkeypatch.setattr("toolkit._util.folder_lock.RETRY_SECONDS", 0.0005)
    inside = []
    counts = []

    def take_turns():
        for _ in range(25):
            with locked(tmp_path, wait=True):
                inside.append(None)
                time.sleep(0.0005)
                counts.append(len(inside))
                inside.pop()

    threads = [threading.Thread(target=take_turns) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert counts == [1] * 100


def test_a_waiting_run_makes_again_the_folder_that_the_holder_took_away(tmp_path, monkeypatch):
    with ExitStack() as first_run:
        first_run.enter_context(locked(tmp_path / "out"))
        monkeypatch.setattr(time, "sleep", lambda seconds: first_run.close())
        with locked(tmp_path / "out", wait=True):
            assert (tmp_path / "out").is_dir()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_locks_a_run_is_warned_and_goes_on(tmp_path, monkeypatch, code):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(ToolkitWarning, match="has no locks"), locked(tmp_path / "out"):
        assert (tmp_path / "out").is_dir()
    assert list(tmp_path.iterdir()) == []


def test_a_folder_that_cannot_be_made_is_refused_with_the_cause(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Cannot write in"), locked(tmp_path / "file/out", wait=True):
        pass
