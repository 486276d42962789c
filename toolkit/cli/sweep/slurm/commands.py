"""Slurm's commands, and what their answers say."""

import os
import re
import subprocess
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from toolkit._util.errors import ToolkitError

SECONDS = 60
#: A user's own filters would hide jobs from us, or send the question to another cluster.
FILTERS = ("SQUEUE_", "SACCT_", "SCANCEL_", "SLURM_CLUSTERS")


class NoAnswer(ToolkitError):
    """One of Slurm's commands failed."""


@dataclass(frozen=True)
class ArrayId:
    number: str
    #: None for the cluster that this machine belongs to. Each cluster numbers its own jobs.
    cluster: str | None


@dataclass(frozen=True)
class States:
    """What one command says of the jobs on one cluster."""

    #: By array and index. An index of None stands for the rest of its array.
    listed: dict[tuple[str, int | None], str]

    def of(self, array: ArrayId, index: int) -> str | None:
        return self.listed.get((array.number, index), self.listed.get((array.number, None)))


def sbatch(script: Path, hidden: Collection[str]) -> ArrayId:
    variables = {name: value for name, value in os.environ.items() if name not in hidden}
    answer = _run(["sbatch", str(script)], variables, seconds=None)
    found = re.search(r"batch job (\d+)(?: on cluster (\S+))?", answer)
    found = found or re.search(r"^(\d+)(?:;(\S+))?$", answer, re.MULTILINE)  # Under --parsable.
    if found is None:
        raise NoAnswer(f"sbatch named no job: {answer}")
    return ArrayId(found[1], found[2])


def squeue(cluster: str | None) -> States:
    """Without --states it may leave out a job that is suspended or held."""
    command = ["squeue", "--me", "--all", "--array", "--noheader", "--states=all", "--format=%i|%T"]
    return _states(_asked(command, cluster))


def sacct(cluster: str | None, numbers: Sequence[str]) -> States:
    command = ["sacct", "--allocations", "--noheader", "--parsable2", "--format=JobID,State"]
    return _states(_asked([*command, f"--jobs={','.join(numbers)}"], cluster))


def scancel(array: ArrayId) -> None:
    _asked(["scancel", array.number], array.cluster)


def _asked(command: list[str], cluster: str | None) -> str:
    variables = {name: value for name, value in os.environ.items() if not name.startswith(FILTERS)}
    variables["SLURM_BITSTR_LEN"] = "0"  # Otherwise a long list of indices is cut short.
    where = [f"--clusters={cluster}"] if cluster else []
    return _run([command[0], *where, *command[1:]], variables, SECONDS)


def _run(command: list[str], variables: dict[str, str], seconds: int | None) -> str:
    try:
        done = subprocess.run(
            command, env=variables, capture_output=True, errors="replace", timeout=seconds, check=False
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise NoAnswer(f"{command[0]} gave no answer: {error}") from None
    if done.returncode:
        raise NoAnswer(" ".join(done.stderr.split())[:400] or f"{command[0]} failed.")
    return done.stdout


def _states(answer: str) -> States:
    """From lines such as `7_3|CANCELLED by 1000` and `7_[4,6-20:2%10]|PENDING`. Steps are passed over."""
    listed: dict[tuple[str, int | None], str] = {}
    for line in answer.splitlines():
        found = re.fullmatch(r"(\d+)(?:_(\d+|\[[^|]*))?\s*(?:\|\s*(\w*).*)?", line.strip())
        if found:
            for index in _indices(found[2] or ""):
                listed[found[1], index] = (found[3] or "").upper()
    return States(listed)


def _indices(text: str) -> list[int | None]:
    indices: list[int | None] = []
    for part in text.strip("[] ").partition("%")[0].split(","):
        found = re.fullmatch(r"(\d+)(?:-(\d+)(?::(\d+))?)?", part)
        if found:
            indices += range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        else:
            indices.append(None)
    return indices
