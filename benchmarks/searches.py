"""Whole searches, beside those of the first release."""

import json
import tempfile
from pathlib import Path

import toolkit
from benchmarks.tools import checked_out, command, report

FIRST_RELEASE = "6d1e43b"
SITE = (
    "problem.per_block=1 problem.end=480 problem.no_show=0.1 problem.lateness={name:normal,mean:-4,sd:6} "
    "distribution={name:gamma,mean:10,sd:5} cost.idle=3 cost.overtime=5"
)
VACCINATION = f"{SITE} problem.blocks=3000 problem.doctors=60 problem.see_early=false"
LABORATORY = f"{SITE} problem.blocks=800 problem.doctors=20 problem.walk_ins_per_hour=[10,10,60,10,0,0,30,5]"
CASES = {
    "3,000 patients, 60 doctors": (f"{VACCINATION} fresh_days=20000", "2×"),
    "800 patients, 20 doctors, two rushes": (f"{LABORATORY} fresh_days=20000", "1×"),
    **{name: (f"problem={name}", "1×") for name in ("family_practice", "specialist", "three_doctors")},
    "a proof: 48 lognormal": (
        "problem.blocks=48 problem.per_block=1 problem.no_show=0.1 distribution=lognormal",
        "4×",
    ),
    "a proof: 40 blocks of 2": ("problem.blocks=40", "4×"),
    "a proof: 60 gamma": ("problem.blocks=60 problem.per_block=1 problem.end=660 distribution=gamma", "4×"),
}


def searched(settings: str, env: dict[str, str] | None) -> tuple[float, float]:
    """The search's seconds, and the cost on fresh days."""
    with tempfile.TemporaryDirectory() as folder:
        command(*settings.split(), f"output={folder}/run", rounds=1, env=env)
        run = json.loads(Path(folder, "run/results.json").read_text())["runs"][0]
    return run["search"]["seconds"], run["estimate"]["cost"]["mean"]


def planning_again(**more: object) -> float:
    now = {"time": 62, "seen": 2, "with_doctor": [6], "waiting": 2}
    day = {"blocks": 20, "per_block": 1, "end": 300, "grid": 5, "no_show": 0.1, **more}
    settings = {"task": "replan", "problem": day, "schedule.starts": list(range(0, 300, 15)), "now": now}
    runs = (
        toolkit.run({**settings, "distribution": {"name": "lognormal", "mean": 14, "sd": 7}})[0]
        for _ in range(3)
    )
    return min(run.search.seconds for run in runs if run.search)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = checked_out(FIRST_RELEASE, Path(folder))
        for name, (settings, target) in CASES.items():
            rounds = 3 if settings.startswith("problem=") else 1
            turns = [[searched(settings, env) for env in (None, release)] for _ in range(rounds)]
            (now, cost), (then, old) = map(min, zip(*turns, strict=True))
            against = f"{then / now:.1f}×, from {then:.2f} s" if release else ""
            report(f"{name}: {cost:.2f} from {old:.2f}, in {now:.2f} s", against, target)
    late = {"lateness": {"name": "normal", "mean": -4, "sd": 8}, "walk_ins_per_hour": 0.5}
    report("planning a day of 20 again", f"{planning_again():.2f} s", "1 s")
    report("  with lateness and walk-ins", f"{planning_again(**late):.2f} s", "1 s")
