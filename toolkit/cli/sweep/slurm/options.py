"""From the launcher's settings to options that sbatch accepts together."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import combinations

from toolkit._util.errors import InputError, SettingError
from toolkit._util.json_types import JsonObject

#: These settings tell submitit how to write the script. Every other is an option of sbatch.
FOR_SUBMITIT = ("signal_delay_s", "setup", "stderr_to_stdout")
NO_OPTIONS = (*FOR_SUBMITIT, "_target_", "submitit_folder", "max_num_timeout", "array_parallelism")
RENAMED = {"timeout_min": "time", "mem_gb": "mem", "name": "job_name", "tasks_per_node": "ntasks_per_node"}
#: What conf/hydra/launcher and Hydra's own launcher ask for, unless the user says otherwise.
DEFAULTS = {
    "timeout_min": (240, 60),
    "cpus_per_task": (2,),
    "mem_gb": (4,),
    "gres": ("gpu:1",),
    "tasks_per_node": (1,),
    "nodes": (1,),
}
#: Of each group, one option at most may be sent.
EXCLUSIVE = (
    ("mem", "mem_per_cpu", "mem_per_gpu"),
    ("cpus_per_task", "cpus_per_gpu"),
    ("gres", "gpus_per_node", "gpus_per_task"),
    ("ntasks_per_gpu", "ntasks_per_node"),
    ("ntasks_per_gpu", "gpus_per_task"),
    ("ntasks_per_gpu", "gpus_per_socket"),
    ("hint", "extra_node_info", "ntasks_per_core"),
    ("hint", "extra_node_info", "threads_per_core"),
    ("core_spec", "thread_spec"),
    ("exclusive", "oversubscribe"),
)
#: sbatch takes these together, but a user who counts the GPUs in one way wants no default in another.
ALTERNATIVES = (("gres", "gpus"), ("gres", "gpus_per_socket"))
#: With any of these, the sweep could not find its jobs.
RESERVED = ("array", "wait", "wrap", "test_only", "quiet")
#: sbatch reads most options from a variable with the same name too. These are the exceptions.
VARIABLES = {
    "mem": ("SBATCH_MEM_PER_NODE",),
    "time": ("SBATCH_TIMELIMIT",),
    "clusters": ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"),
    "hint": ("SBATCH_HINT", "SLURM_HINT"),
    "array": ("SBATCH_ARRAY_INX",),
    **dict.fromkeys(("ntasks_per_gpu", "ntasks_per_node", "ntasks_per_core", "gpus_per_socket"), ()),
    **dict.fromkeys(("extra_node_info", "oversubscribe"), ()),
}
#: A sweep that is started inside a job inherits these, and srun refuses one beside its own job's other.
INHERITED = ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_GPU")


@dataclass(frozen=True)
class Option:
    #: Its long name in sbatch, with underscores.
    name: str
    value: object
    #: The setting or the variable that it came from.
    source: str

    def is_in(self, group: Collection[str]) -> bool:
        """A generic resource is in the way of another option only if it is a GPU."""
        kinds = [part.removeprefix("gres:").partition(":")[0] for part in str(self.value).split(",")]
        return self.name in group and (self.name != "gres" or "gpu" in kinds)

    def rivals(self, other: "Option", groups: Collection[Collection[str]]) -> bool:
        if self.name == other.name:
            return str(self.value) != str(other.value)
        return any(self.is_in(group) and other.is_in(group) for group in groups)


@dataclass(frozen=True)
class SbatchOptions:
    #: For the script, by their long names with underscores.
    values: dict[str, object]
    #: Variables that sbatch must not see, since they would win over the script.
    hidden: tuple[str, ...]
    #: The time limit. By it submitit tells a time-out from a preemption, after which it always starts again.
    minutes: int


def variables_of(name: str) -> tuple[str, ...]:
    return VARIABLES.get(name, (f"SBATCH_{name.upper()}",))


def sbatch_options(settings: JsonObject, stated: Collection[str]) -> SbatchOptions:
    """A default gives way to what the user gave. `stated` are the settings that the user is known to give."""
    defaults = []
    given = _additional(settings["additional_parameters"] or {})
    for key, value in settings.items():
        if value is None or key in (*NO_OPTIONS, "additional_parameters"):
            continue
        option = Option(
            RENAMED.get(key, key), f"{value}GB" if key == "mem_gb" else value, f"hydra.launcher.{key}"
        )
        if key not in stated and (key == "name" or value in DEFAULTS.get(key, ())):
            defaults.append(option)
        else:
            given.append(option)
    _refuse_what_cannot_work(settings, given)

    hidden = [variable for option in given for variable in variables_of(option.name)]
    hidden += [variable for name in (*RESERVED, "signal") for variable in variables_of(name)]
    chosen = [*given, *_from_variables(hidden)]
    for one, other in combinations(chosen, 2):
        if one.rivals(other, EXCLUSIVE):
            raise InputError(
                f"{one.source} ({one.value}) and {other.source} ({other.value}) cannot both go to Slurm. "
                "Leave one of them out."
            )
    groups = (*EXCLUSIVE, *ALTERNATIVES)
    kept = [option for option in defaults if not any(option.rivals(other, groups) for other in chosen)]
    values = {option.name: option.value for option in (*kept, *given)}
    time = next(option for option in (*kept, *chosen) if option.name == "time")
    return SbatchOptions(values, (*hidden, *INHERITED), _minutes(str(time.value)))


def _minutes(time: str) -> int:
    """Slurm reads M, M:S, H:M:S, D-H, D-H:M and D-H:M:S. Anything else, such as UNLIMITED, counts as 0."""
    found = re.fullmatch(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", time)
    if found is None:
        return 0
    days, first, second, third = found.groups()
    if days is None and third is None:
        return int(first)
    return (int(days or 0) * 24 + int(first)) * 60 + int(second or 0)


def _additional(parameters: JsonObject) -> list[Option]:
    options = []
    for key, value in parameters.items():
        name = str(key).lstrip("-").replace("-", "_")
        if value is not None and value is not False:
            source = f"hydra.launcher.additional_parameters.{key}"
            options.append(Option("clusters" if name == "cluster" else name, value, source))
    return options


def _from_variables(hidden: Collection[str]) -> list[Option]:
    """The time limit, and those that may be in the way of another option."""
    options = []
    for name in sorted({"time"}.union(*EXCLUSIVE, *ALTERNATIVES)):
        found = [each for each in variables_of(name) if each in os.environ and each not in hidden]
        options += [Option(name, os.environ[each], f"the variable {each}") for each in found[:1]]
    return options


def _refuse_what_cannot_work(settings: JsonObject, given: list[Option]) -> None:
    limit = settings["array_parallelism"]
    if limit < 1:
        raise SettingError("hydra.launcher.array_parallelism", limit, "at least 1 job must be able to run.")
    for option in given:
        if option.name in RESERVED:
            raise InputError(
                f"{option.source} would keep the sweep from following its jobs. Leave it out. "
                "To limit the jobs that run at once, set hydra.launcher.array_parallelism."
            )
        if option.name == "no_requeue" and settings["max_num_timeout"]:
            raise InputError(
                f"{option.source} forbids the new start that hydra.launcher.max_num_timeout asks for. "
                "Leave one of them out."
            )
