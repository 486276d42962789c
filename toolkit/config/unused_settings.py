"""No setting is ignored, wherever it came from: it takes effect, or the user is told why not."""

from collections.abc import Iterator, Mapping, Sequence

from toolkit._util.errors import InputError, SettingError, warn
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    is_used,
    placeholder_words,
    task_named,
    tasks_using,
)
from toolkit.config.layers import Layer, default_layer, flattened, leaves, lies_within, where
from toolkit.model.declaration import Trait, Use

#: Nobody types all of these. A layer that has them is a study's own config, given back to `toolkit.run`.
OF_A_WHOLE_CONFIG = frozenset({"task", "schedule", "strategies", "overwrite"})


def check_use(settings: JsonObject, layers: Sequence[Layer]) -> None:
    """What was typed by mistake is refused. A file may serve several tasks, so it gets a warning."""
    task = task_named(settings["task"])
    if Use.DAY not in task.uses and not task.has_results:
        return
    in_rows = list(_set_in_rows(settings))
    keys_in_rows = [key for key, _ in in_rows]
    task_names = [settings["task"], *(value for key, value in in_rows if key == "task")]
    if Use.STRATEGIES in task.uses:  # A row that has a strategy is one more contender.
        varied = settings["vary"] if isinstance(settings["vary"], Mapping) else {}
        keys_in_rows = [key for key in keys_in_rows if key in varied or not lies_within(key, "strategy")]
    sources = dict.fromkeys(keys_in_rows, "vary or rows") | _sources(settings, layers)
    for key, source in sources.items():
        if key.partition(".")[0] in catalogue():
            _check_task(key, source, task_names)
    for key, declared in catalogue().items():
        replaced = declared.replaces
        if replaced not in sources or (settings[key] is None and key not in keys_in_rows):
            continue
        if not sources[replaced]:
            raise InputError(f"{key} takes the place of {replaced}. Give one of them, or {key}=null.")
        if is_used(key, task):
            warn(f"{replaced}{where(sources[replaced])} gives way to {key}.")
    if settings["problem"]["book_between"] is not None:
        _check_size_beside_range(settings["problem"]["per_block"], sources)


def _check_task(key: str, source: str, names: Sequence[object]) -> None:
    """`names` are those of the study's task, and then of its rows' own."""
    users = tasks_using(key)
    if any(name in users for name in names):
        return
    declared = catalogue()[key.partition(".")[0]]
    task = task_named(names[0])
    compares = Use.STRATEGIES in task.uses
    message = f"{key}{where(source)} is not used by task={names[0]}."
    if Trait.IMPLIES_TASK not in declared.traits:
        is_listed = compares and declared.use == Use.STRATEGY
        warn(f"{message} Its list is strategies=[...]." if is_listed else message)
        return
    message += f" Set task={' or task='.join(users)}."
    if compares and declared.use == Use.SCHEDULE:
        message += " To compare it, add {name:given,starts:[...]} to strategies."
    if not source:
        raise InputError(message)
    if declared.use & task.refuses:
        raise InputError(f"{message} Or add {key}=null.")
    warn(message)


def _check_size_beside_range(per_block: object, sources: Mapping[str, str]) -> None:
    unused = ["problem.blocks"]
    if per_block != 1:
        if sources.get("problem.per_block") == "":
            raise SettingError("problem.per_block", per_block, "problem.book_between books one a block.")
        unused.append("problem.per_block")
    for key in unused:
        if key in sources:
            warn(f"{key}{where(sources[key])} is not used: problem.book_between chooses the blocks.")


def _sources(settings: JsonObject, layers: Sequence[Layer]) -> dict[str, str]:
    """Where each setting last came from. One that a file leaves as it would be anyway does not count."""
    usual = dict(leaves(default_layer()))
    final = dict(leaves(settings))

    def says_nothing(leaf: str, value: object) -> bool:
        is_usual = json_value(value) in (usual.get(leaf), former_values().get(leaf), *placeholder_words())
        names_the_default = value == usual.get(f"{leaf}.name")
        is_an_entry = any(lies_within(leaf, key) for key, kept in final.items() if isinstance(kept, Mapping))
        was_dropped = leaf not in final and f"{leaf}.name" not in final and not is_an_entry
        return bool(is_usual or names_the_default or was_dropped)

    sources: dict[str, str] = {}
    for layer in layers:
        values = dict(leaves(layer.settings))
        is_typed = not layer.source and not OF_A_WHOLE_CONFIG.issubset(layer.settings)
        for key in flattened(layer.settings):
            inside = {leaf: value for leaf, value in values.items() if lies_within(leaf, key)}
            is_meant = is_typed or not all(says_nothing(leaf, value) for leaf, value in inside.items())
            if is_meant and values.get(key, "") is not None and not layer.is_shipped_problem:
                sources[key] = layer.source
            else:
                sources.pop(key, None)
        if layer.source and not layer.is_shipped_problem and values.get("cost.waiting", 1) != 1:
            sources["cost.waiting"] = layer.source
    return sources


def _set_in_rows(settings: JsonObject) -> Iterator[tuple[str, object]]:
    """Each key that `vary` or `rows` sets to anything but null, with its value. They are not checked yet."""
    if isinstance(settings["vary"], Mapping):
        for key, values in settings["vary"].items():
            if isinstance(values, list):
                yield from ((str(key), value) for value in values if value is not None)
    if isinstance(settings["rows"], list):
        for row in settings["rows"]:
            if isinstance(row, Mapping):
                yield from ((key, row.get(key)) for key in flattened(row) if row.get(key, "") is not None)
