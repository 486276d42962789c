"""No typed setting is ignored: it takes effect, or the user is told why not."""

from collections.abc import Mapping

from toolkit.model.errors import InputError, SettingError, warn
from toolkit.study.settings import TASKS, Settings, flattened
from toolkit.study.tasks import LOG_TASKS

# Settings that only some tasks use. Those that hint at a forgotten `task=` are refused.
REFUSED_UNLESS = {
    "strategies": ("compare",),
    "schedule": ("evaluate", "plan"),
    "log": LOG_TASKS,
    "max_mean_wait": ("optimize", "fit", "plan"),
}
WARNED_UNLESS = {
    "strategy": ("optimize", "plan"),
    "replications": ("optimize", "compare", "plan"),
    "time_limit": ("optimize", "compare", "plan"),
    "fresh_days": ("optimize", "evaluate", "compare", "plan"),
    "backend": ("optimize", "evaluate", "compare", "plan"),
}


def refuse_conflicts(settings: Settings, typed: Settings) -> None:
    task, problem = settings["task"], settings["problem"]
    keys = [key for key in flattened(typed) if typed.get(key, "") is not None]
    for key in keys if task != "plugins" else ():
        group = key.split(".")[0]
        if task not in REFUSED_UNLESS.get(group, TASKS):
            raise InputError(
                f"{key} is not used by task={task}. Set task={' or task='.join(REFUSED_UNLESS[group])}."
            )
        if task not in WARNED_UNLESS.get(group, TASKS):
            warn(
                f"{key} is not used by task={task}." + " Its list is strategies=[...]." * (task == "compare")
            )
    if settings["max_mean_wait"] is not None and "cost.waiting" in keys:
        raise InputError(
            "max_mean_wait takes the place of cost.waiting. Give one of them, or max_mean_wait=null."
        )
    if problem["book_between"] is not None:
        if "problem.per_block" in keys and problem["per_block"] != 1:
            raise SettingError(
                "problem.per_block", problem["per_block"], "problem.book_between books one a block."
            )
        if "problem.blocks" in keys:
            warn("problem.book_between chooses the number of blocks, so problem.blocks is not used.")


def let_typed_settings_win(settings: Settings, typed: Settings) -> None:
    """A typed value pins a setting that the experiment varies. One that its rows set is a conflict."""
    # Choosing another cost model keeps the unit costs, so it pins only those that it states.
    keys = [key for key in flattened(typed) if key != "cost"]
    if isinstance(typed.get("cost"), Mapping):
        keys += [f"cost.{option}" for option in typed["cost"]]
    if isinstance(settings["vary"], dict) and "vary" not in typed:
        for varied in list(settings["vary"]):
            if any(_lies_within(varied, key) for key in keys):
                del settings["vary"][varied]
            elif clash := next((key for key in keys if _lies_within(key, varied)), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, which varies {varied}. Set {varied} too."
                )
    rows = settings["rows"] if isinstance(settings["rows"], list) and "rows" not in typed else []
    for row in (row for row in rows if isinstance(row, Mapping)):
        for own in flattened(row):
            if clash := next((key for key in keys if _lies_within(key, own) or _lies_within(own, key)), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, whose row {row.get('label', '')!r} sets {own}. "
                    "Leave it out, or add rows=[] to drop such rows."
                )


def _lies_within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")
