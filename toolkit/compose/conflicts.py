"""No typed setting is ignored: it takes effect, or the user is told why not."""

from collections.abc import Mapping

from toolkit.compose.layers import flattened
from toolkit.model.declaration import Trait
from toolkit.model.errors import InputError, SettingError, warn
from toolkit.model.plain import JsonObject
from toolkit.settings.catalogue import catalogue


def refuse_conflicts(settings: JsonObject, typed: JsonObject) -> None:
    task, problem = settings["task"], settings["problem"]
    keys = [key for key in flattened(typed) if typed.get(key, "") is not None]
    for key in keys if task != "plugins" else ():
        declared = catalogue()[key.split(".")[0]]
        if task in declared.tasks:
            continue
        unused = f"{key} is not used by task={task}."
        if Trait.IMPLIES_TASK in declared.traits:
            raise InputError(f"{unused} Set task={' or task='.join(declared.tasks)}.")
        listed = task == "compare" and declared.plugin == "strategy"
        warn(f"{unused} Its list is strategies=[...]." if listed else unused)
    for key, declared in catalogue().items():
        if declared.replaces in keys and settings[key] is not None:
            raise InputError(
                f"{key} takes the place of {declared.replaces}. Give one of them, or {key}=null."
            )
    if problem["book_between"] is not None:
        if "problem.per_block" in keys and problem["per_block"] != 1:
            raise SettingError(
                "problem.per_block", problem["per_block"], "problem.book_between books one a block."
            )
        if "problem.blocks" in keys:
            warn("problem.book_between chooses the number of blocks, so problem.blocks is not used.")


def let_typed_settings_win(settings: JsonObject, typed: JsonObject) -> None:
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
    elif isinstance(settings["vary"], dict):
        for key in (key for key in keys if key in settings["vary"]):
            warn(f"{key} is not used, since vary gives it a value in every row.")
    rows = settings["rows"] if isinstance(settings["rows"], list | tuple) and "rows" not in typed else []
    for row in (row for row in rows if isinstance(row, Mapping)):
        for own in flattened(row):
            if clash := next((key for key in keys if _lies_within(key, own) or _lies_within(own, key)), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, whose row {row.get('label', '')!r} sets {own}. "
                    "Leave it out, or add rows=[] to drop such rows."
                )


def _lies_within(key: str, section: str) -> bool:
    return f"{key}.".startswith(f"{section}.")
