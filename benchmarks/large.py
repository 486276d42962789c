"""whole commands for large days, beside the first release where the repository has it."""

import tempfile
from pathlib import Path

from benchmarks.tools import checked_out, command, report

FIRST_RELEASE = "6d1e43b"
GAMMA = ("problem.blocks=1500", "distribution=gamma", "fresh_days=120000")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(FIRST_RELEASE, Path(folder))
        # The first round compiles the kernels.
        turns = [[command(*GAMMA, rounds=1, env=env)[0] for env in (None, release)] for _ in range(3)]
    now, then = map(min, zip(*turns, strict=True))
    against = f", against {then:.1f} s: {then / now:.1f}×" if release else ""
    report("1,500 blocks of 2, gamma, 120,000 fresh days", f"{now:.1f} s{against}", "5×")
    for blocks, size in ((15_000, 2), (10_000, 3), (30_000, 1)):
        seconds, peak = command(f"problem.blocks={blocks}", f"problem.per_block={size}")
        report(f"{blocks:,} blocks of {size}", f"{seconds:.1f} s, {peak:.0f} MB", "about 20 s, 1 GB")
    seconds = command("problem.per_block=2000", "time_limit=3")[0]
    report("8 blocks of 2,000 with time_limit=3", f"{seconds:.1f} s", "5.3 s, and the start")
