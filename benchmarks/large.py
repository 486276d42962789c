"""whole commands for large days, beside the last release where the repository has it."""

import tempfile
from pathlib import Path

import toolkit
from benchmarks.release import RELEASE
from benchmarks.tools import checked_out, command, report

LOGNORMAL = ("distribution=lognormal", "distribution.mean=10", "distribution.sd=6", "problem.no_show=0.1")
MILLION = "a minute, 2 GB, 0.05%"


def size(blocks: int, per_block: int) -> tuple[str, str]:
    return f"problem.blocks={blocks}", f"problem.per_block={per_block}"


def with_its_bound(what: str, *settings: str, target: str = "") -> None:
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak = command(*settings, f"output={folder}", rounds=1)
        (run,) = toolkit.load(folder)
    gap = run.search.gap_bound / run.estimate.cost.mean
    report(what, f"{seconds:.1f} s, {peak:.0f} MB, {gap:.3%}", target)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(RELEASE, Path(folder))
        # A first command compiles the kernels.
        for environment in (None, release):
            command(*size(500, 2), rounds=1, env=environment)
        for blocks, per_block in ((10_000, 3), (15_000, 2), (30_000, 1)):
            seconds, peak = command(*size(blocks, per_block))
            measured = f"{seconds:.1f} s, {peak:.0f} MB"
            if release is not None:
                then, _ = command(*size(blocks, per_block), rounds=1, env=release)
                measured += f", against {then:.1f} s"
            report(f"{blocks:,} blocks of {per_block}", measured, "5 s")
    with_its_bound("15,000 blocks of 2, with a fixed end at 79% load", *size(15_000, 2), "problem.end=380250")
    with_its_bound("a million blocks of 1", *size(1_000_000, 1), target=MILLION)
    with_its_bound("500,000 blocks of 2", *size(500_000, 2), target=MILLION)
    with_its_bound("the same, lognormal with no-shows", *size(500_000, 2), *LOGNORMAL, target=MILLION)
    with_its_bound("500,000 blocks of 2, with a fixed end", *size(500_000, 2), "problem.end=12675000")
    seconds = command("problem.per_block=2000", "time_limit=3")[0]
    report("8 blocks of 2,000 with time_limit=3", f"{seconds:.1f} s", "5.3 s, and the start")
