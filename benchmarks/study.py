"""whole studies beside a loop and version 1.1, and the share of their time that no backend can shorten."""

import json
import math
import tempfile
from pathlib import Path

from benchmarks.tools import checked_out, command, process, report

RELEASE = "6856932"
PRICES = {f"cost.{name}": [1, 50, 100] for name in ("waiting", "idle", "overtime")}
#: Table 1's grid, with 40 seeds.
SEEDS = {"strategy": "greedy", "replications": 1000, "vary": {**PRICES, "seed": list(range(40))}}
#: Enough days to keep two cores busy for about 100 s.
MANY_DAYS = ("sampling=counter", "replications=30000", "fresh_days=5000000")
#: The same rows as a plain loop over the library's `solve`.
LOOP = """
import itertools, toolkit

for waiting, idle, overtime, seed in itertools.product(*[(1, 50, 100)] * 3, range(40)):
    cost = {"name": "linear", "waiting": waiting, "idle": idle, "overtime": overtime}
    toolkit.solve(toolkit.Problem(8, 2), cost=cost, strategy="greedy", replications=1000, seed=seed)
"""
#: The command, which also writes down the seconds inside the backend's calls, without their compiling.
TIMED = """
import atexit, sys
from pathlib import Path
from toolkit._util.deadline import now
from toolkit.cli.main import command
from toolkit.study.rows import workers
from toolkit_plugins import NumbaBackend
from toolkit_plugins.backends.shared.booked_order import BookedOrder
from toolkit_plugins.backends.shared.stacks import BookedOrderStack

spent = 0.0

def timed(owner, name):
    method = getattr(owner, name)
    def call(*arguments):
        global spent
        begun = now()
        found = method(*arguments)
        spent += now() - begun
        return found
    setattr(owner, name, call)

timed(NumbaBackend, "load"), timed(NumbaBackend, "sum_scores"), timed(BookedOrder, "measure")
timed(BookedOrderStack, "measure"), timed(BookedOrderStack, "walk")
workers.SECONDS_FOR_A_PROCESS = float("inf")
note = Path(sys.argv.pop(1))
atexit.register(lambda: note.write_text(str(spent)))
command()
"""


def same_answers(first: Path, second: Path) -> bool:
    ours, theirs = (json.loads((folder / "results.json").read_text())["runs"] for folder in (first, second))
    return len(ours) == len(theirs) and all(map(_is_same_run, ours, theirs))


def _is_same_run(ours: dict, theirs: dict) -> bool:
    if (
        ours["schedule"] != theirs["schedule"]
        or ours["search"]["evaluations"] != theirs["search"]["evaluations"]
    ):
        return False
    figures = [
        [*run["estimate"]["cost"].values(), *run["experience"]["p90_waits"], *run["experience"]["mean_waits"]]
        for run in (ours, theirs)
    ]
    return all(math.isclose(one, other, rel_tol=1e-9) for one, other in zip(*figures, strict=True))


def main() -> None:
    with tempfile.TemporaryDirectory() as code, tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "seeds.yaml").write_text(json.dumps(SEEDS))
        seeds = f"+experiment={folder / 'seeds.yaml'}"
        release = checked_out(RELEASE, Path(code))
        command("+experiment=table1", rounds=1)  # It compiles the kernels.
        whole, peak = command(seeds, rounds=1)
        loop, _ = process("-c", LOOP)
        report(
            "Table 1's grid × 40 seeds, against a loop", f"{whole:.1f} s against {loop:.0f} s, {peak:.0f} MB"
        )
        if release is not None:
            command("+experiment=table1", rounds=1, env=release)
            _beside(release, "Table 1's grid × 40 seeds", seeds, "8×, under 1 GB", folder)
            if not same_answers(folder / "ours", folder / "theirs"):
                raise SystemExit("The two versions give different answers.")
            command("+experiment=factorial", "seed=1", "cost.idle=1", "distribution.cv=1", rounds=1)
            _beside(release, "+experiment=factorial", "+experiment=factorial", "3×", folder)
        _hosts_share(seeds, folder)
    seconds, peak = command("+experiment=large_study", rounds=1)
    report("+experiment=large_study", f"{seconds:.0f} s, {peak:.0f} MB")


def _beside(release: dict[str, str], name: str, experiment: str, target: str, folder: Path) -> None:
    """This version runs before and after the release, so that a drift of the machine hits both alike."""
    ours = (experiment, f"output={folder / 'ours'}", "overwrite=true")
    before, peak = command(*ours, rounds=1)
    theirs, _ = command(experiment, f"output={folder / 'theirs'}", "overwrite=true", rounds=1, env=release)
    now = (before + command(*ours, rounds=1)[0]) / 2
    report(name, f"{now:.1f} s against {theirs:.0f} s: {theirs / now:.1f}×, {peak:.0f} MB", target)


def _hosts_share(seeds: str, folder: Path) -> None:
    """In one process, as on a GPU. All but the time inside the backend's methods is the host's."""
    spent = folder / "spent"
    whole, _ = process("-c", TIMED, str(spent), seeds, *MANY_DAYS)
    host = whole - float(spent.read_text())
    report(
        f"The same with many days: the host's share of {whole:.0f} s",
        f"{host:.1f} s: {host / whole:.1%}",
        "2%",
    )
