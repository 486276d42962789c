"""Slurm's commands as their manuals describe them, with all their state in one JSON file.

Time moves one step whenever squeue is called. A job that starts goes through its story, a state a step.
At the word RUN its script is really run, and at GONE the queue forgets it.
"""

import fcntl
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

HOME = "home"
ENDED = "BOOT_FAIL CANCELLED COMPLETED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY PREEMPTED TIMEOUT GONE".split()  # noqa: SIM905
EXCLUSIVE = [
    ("mem", "mem-per-cpu", "mem-per-gpu"),
    ("cpus-per-task", "cpus-per-gpu"),
    ("ntasks-per-gpu", "ntasks-per-node"),
]
VARIABLES = {
    "SBATCH_CLUSTERS": "clusters",
    "SLURM_CLUSTERS": "clusters",
    "SBATCH_MEM_PER_NODE": "mem",
    "SBATCH_MEM_PER_CPU": "mem-per-cpu",
    "SBATCH_CPUS_PER_GPU": "cpus-per-gpu",
    "SBATCH_GPUS_PER_NODE": "gpus-per-node",
    "SBATCH_PARTITION": "partition",
    "SBATCH_ARRAY_INX": "array",
    "SBATCH_TIMELIMIT": "time",
}


class MockSlurm:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        start = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import mock_slurm"
        for name in ("sbatch", "squeue", "sacct", "scancel"):
            call = f"mock_slurm.main({name!r}, {str(folder / 'state.json')!r})"
            (folder / name).write_text(f"#!{sys.executable} -IS\n{start}; {call}\n")
        (folder / "srun").write_text(
            '#!/bin/bash\nshift\nwhile [[ $1 == --* ]]; do shift 2; done\nexec "$@"\n'
        )
        (folder / "scontrol").write_text(
            f'#!/bin/bash\n[ -z "$SLURM_CLUSTERS" ] && touch {folder}/requeued\n'
        )
        for file in folder.iterdir():
            file.chmod(0o755)
        state = {"arrays": [], "peak": 0, "stories": [["RUNNING", "FAILED"]], "broken": {}, "longest": 1001}
        (folder / "state.json").write_text(json.dumps(state | {"frozen": False}))

    def set(self, **changes):
        _changed(self.folder / "state.json", lambda state: state.update(changes))

    def __getitem__(self, key):
        return _changed(self.folder / "state.json", lambda state: state[key])

    def run_to_the_end(self):
        def steps(state):
            state["frozen"] = False
            while not all(map(_is_over, state["arrays"])):
                _step(state, self.folder)

        _changed(self.folder / "state.json", steps)


def _changed(path, change):
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        state = json.loads(path.read_text())
        answer = change(state)
        path.write_text(json.dumps(state))
    return answer


def main(name, path):
    flags = _flags(word for word in sys.argv[1:] if word.startswith("--"))
    words = [word for word in sys.argv[1:] if not word.startswith("--")]

    def answer(state):
        if name == "squeue" and not state["frozen"]:
            _step(state, Path(path).parent)
        if name in state["broken"]:
            return None if state["broken"][name] == "silent" else f"{name}: error: Connection refused"
        return globals()[name](state, flags, words)

    sys.exit(_changed(Path(path), answer))


def _flags(words):
    return {word[2:].partition("=")[0]: word.partition("=")[2] for word in words}


def sbatch(state, flags, words):
    with Path(words[0]).open() as script:
        options = _flags(shlex.split(line)[1] for line in script if line.startswith("#SBATCH"))
    options |= {option: os.environ[name] for name, option in VARIABLES.items() if name in os.environ} | flags
    for group in EXCLUSIVE:
        if sum(option in options for option in group) > 1:
            return f"sbatch: fatal: {', '.join(group)} are mutually exclusive."
    if "gpu" in options.get("gres", "") and "gpus-per-node" in options:
        return "sbatch: error: Invalid generic resource (gres) specification"
    last, throttle = map(int, re.fullmatch(r"0-(\d+)%(\d+)", options["array"]).groups())
    if last >= state["longest"]:
        return "sbatch: error: Batch job submission failed: Invalid job array specification"
    # Of several clusters, any may offer the earliest start.
    offered = options.get("clusters", HOME).split(",")
    cluster = offered[len(state["arrays"]) % len(offered)]
    known = [array["id"] for array in state["arrays"] if array["cluster"] == cluster]
    after = [
        int(number)
        for part in re.findall(r"afterany:([\d:]+)", options.get("dependency", ""))
        for number in part.split(":")
    ]
    if not set(after) <= set(known):
        return "sbatch: error: Batch job submission failed: Job dependency problem"
    first = sum(len(array["tasks"]) for array in state["arrays"])
    stories = [state["stories"][(first + index) % len(state["stories"])] for index in range(last + 1)]
    array = {"id": 100 + len(known), "cluster": cluster, "options": options, "script": words[0]}
    array |= {"after": after, "throttle": throttle, "exported": os.environ.get("SLURM_CLUSTERS", "")}
    array["tasks"] = [{"state": "PENDING", "story": list(story)} for story in stories]
    state["arrays"].append(array)
    print(f"Submitted batch job {array['id']}" + (f" on cluster {cluster}" if "clusters" in options else ""))


def _on(state, cluster):
    return [array for array in state["arrays"] if array["cluster"] == (cluster or HOME)]


def squeue(state, flags, words):
    cluster = flags.get("clusters") or os.environ.get("SLURM_CLUSTERS")
    wanted = flags.get("states") or os.environ.get("SQUEUE_STATES", "PENDING,RUNNING,COMPLETING")
    if cluster:
        print(f"CLUSTER: {cluster}")
    for array in _on(state, cluster):
        if os.environ.get("SQUEUE_PARTITION") not in (None, array["options"].get("partition")):
            continue
        for job, word in _lines(array, expanded="array" in flags):
            if word != "GONE" and (wanted == "all" or word in wanted):
                print(flags["format"].replace("%i", job).replace("%T", word))


def sacct(state, flags, words):
    for array in _on(state, flags.get("clusters")):
        if str(array["id"]) in flags["jobs"].split(","):
            for job, word in _lines(array, expanded=False):
                word = {"CANCELLED": "CANCELLED by 1000", "GONE": state.get("last_word", "FAILED")}.get(
                    word, word
                )
                print(f"{job}|{word}")
                if "allocations" not in flags:
                    print(f"{job}.batch|CANCELLED")


def _lines(array, expanded):
    waiting = [index for index, task in enumerate(array["tasks"]) if task["state"] == "PENDING"]
    if waiting and not expanded:
        is_run = waiting == list(range(waiting[0], waiting[-1] + 1))
        indices = f"{waiting[0]}-{waiting[-1]}" if is_run else ",".join(map(str, waiting))
        yield f"{array['id']}_[{indices}%{array['throttle']}]", "PENDING"
    for index, task in enumerate(array["tasks"]):
        if expanded or index not in waiting:
            yield f"{array['id']}_{index}", task["state"]


def scancel(state, flags, words):
    for array in _on(state, flags.get("clusters") or os.environ.get("SLURM_CLUSTERS")):
        if str(array["id"]) in words:
            for task in array["tasks"]:
                if task["story"]:
                    task.update(state="CANCELLED", story=[])


def _is_over(array):
    return all(task["state"] in ENDED and not task["story"] for task in array["tasks"])


def _at_work(array):
    return sum(task["state"] not in ("PENDING", *ENDED) for task in array["tasks"])


def _step(state, folder):
    for array in state["arrays"]:
        if not all(_is_over(each) for each in _on(state, array["cluster"]) if each["id"] in array["after"]):
            continue
        for index, task in enumerate(array["tasks"]):
            if task["story"] and (task["state"] != "PENDING" or _at_work(array) < array["throttle"]):
                task["state"] = task["story"].pop(0)
                if task["state"] == "RUN":
                    _run(array, index, task, folder)
    state["peak"] = max(state["peak"], sum(map(_at_work, state["arrays"])))


def _run(array, index, task, folder):
    numbers = {"JOB_ID": 900 + index, "ARRAY_JOB_ID": array["id"], "ARRAY_TASK_ID": index}
    variables = os.environ | {f"SLURM_{name}": str(number) for name, number in numbers.items()}
    variables["SLURM_CLUSTERS"] = array["exported"]
    done = subprocess.run(["bash", array["script"]], env=variables, capture_output=True, check=False)
    task["runs"] = task.get("runs", 0) + 1
    task["state"] = "FAILED" if done.returncode else "COMPLETED"
    if (folder / "requeued").exists():
        (folder / "requeued").unlink()
        task.update(state="REQUEUED", story=["PENDING", "RUN"])
