"""four long jobs on two joblib workers, against one after another on one thread."""

from benchmarks.tools import command, report, side_by_side

JOBS = "--multirun seed=0,1,2,3 strategy=greedy problem.blocks=50 replications=30000 fresh_days=1000"
WAYS = {"serial": "threads=1", "joblib": "hydra/launcher=joblib hydra.launcher.n_jobs=2"}


def main() -> None:
    runs = {name: lambda way=way: command(*f"{JOBS} {way}".split(), rounds=1) for name, way in WAYS.items()}
    serial, parallel = side_by_side(runs, rounds=3).values()
    report(f"{parallel:.0f} s against {serial:.0f} s", f"{parallel / serial:.2f} of the time", "0.6")
