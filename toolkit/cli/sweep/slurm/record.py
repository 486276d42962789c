"""The arrays that a sweep has in Slurm's hands, kept in its folder so that a later command finds them."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from toolkit._util.atomic_files import write_atomically
from toolkit._util.errors import InputError
from toolkit.cli.sweep.slurm.commands import ArrayId

RECORD = "slurm_jobs.json"


@dataclass(frozen=True)
class SentArray:
    id: ArrayId
    size: int
    #: The file that a job writes last, with submitit's %j, %A, %a and %t in place of its numbers.
    last_file: str

    @property
    def jobs(self) -> list["SentJob"]:
        return [SentJob(self, index) for index in range(self.size)]


@dataclass(frozen=True)
class SentJob:
    array: SentArray
    index: int

    @property
    def id(self) -> str:
        return f"{self.array.id.number}_{self.index}"

    def has_signed_off(self) -> bool:
        path = self.array.last_file.replace("%j", self.id).replace("%t", "0")
        return Path(path.replace("%A", self.array.id.number).replace("%a", str(self.index))).exists()


def write_record(folder: Path, arrays: Sequence[SentArray]) -> None:
    if arrays:
        write_atomically(folder / RECORD, json.dumps([asdict(array) for array in arrays], indent=1))
    else:
        (folder / RECORD).unlink(missing_ok=True)


def read_record(folder: Path) -> list[SentArray]:
    if not (folder / RECORD).exists():
        return []
    try:
        return [
            SentArray(ArrayId(**array["id"]), int(array["size"]), str(array["last_file"]))
            for array in json.loads((folder / RECORD).read_bytes())
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder / RECORD} is damaged ({error}). Delete it once squeue shows none of this sweep's jobs."
        ) from None
