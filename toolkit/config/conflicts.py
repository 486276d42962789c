"""No setting is ignored, wherever it came from: it takes effect, or the user is told why not."""

from collections.abc import Iterator, Mapping, Sequence

from toolkit._util.errors import InputError, SettingError, shown, warn
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.catalogue import (
    catalogue,
    former_values,
    is_used,
    placeholder_words,
    task_named,
    tasks_using,
)
from toolkit.config.layers import Layer, default_layer, flattened, leaves, other_spread
from toolkit.model.declaration import Trait, Use


def check_use(settings: JsonObject, layers: Sequence[Layer]) -> None:
    """What was typed by mistake is refused. A file may serve several tasks, so it gets a warning."""
    task = task_named(settings["task"])
    if Use.DAY not in task.uses and not task.has_results:
        return
    in_rows = dict(_set_in_rows(settings))
    tasks = [settings["task"], *(value for key, value in _set_in_rows(settings) if key == "task")]
    sources = dict.fromkeys(in_rows, "vary or rows") | _sources(settings, layers)
    for key, source in sources.items():
        if key.split(".")[0] in catalogue():
            _check_task(key, source, tasks)
    for key, declared in catalogue().items():
        if declared.replaces in sources and (settings[key] is not None or key in in_rows):
            if not sources[declared.replaces]:
                raise InputError(
                    f"{key} takes the place of {declared.replaces}. Give one of them, or {key}=null."
                )
            if is_used(key, task):
                warn(f"{declared.replaces}{_where(sources[declared.replaces])} gives way to {key}.")
    if settings["problem"]["book_between"] is not None:
        size = settings["problem"]["per_block"]
        if sources.get("problem.per_block") == "" and size != 1:
            raise SettingError("problem.per_block", size, "problem.book_between books one a block.")
        for key in ("problem.blocks", "problem.per_block")[: 1 + (size != 1)]:
            if key in sources:
                warn(f"{key}{_where(sources[key])} is not used: problem.book_between chooses the blocks.")


def warn_of_doubles(layer: Layer) -> None:
    """One setting can be spelt with dots or by nesting, and then the dots win."""
    seen: JsonObject = {}
    for key, value in sorted(layer.settings.items(), key=lambda item: str(item[0]).count(".")):
        for leaf, own in leaves({key: value}):
            if leaf in seen and json_value(seen[leaf]) != json_value(own):
                warn(
                    f"{leaf} is given twice{_where(layer.source)}: as {shown(seen[leaf])} inside "
                    f"{leaf.split('.')[0]}, and as {shown(own)} with dots. The second wins."
                )
            seen[leaf] = own


def _check_task(key: str, source: str, names: Sequence[object]) -> None:
    """`names` are those of the study's task, and then of its rows' own."""
    users = tasks_using(key)
    if any(name in users for name in names):
        return
    declared = catalogue()[key.partition(".")[0]]
    task = task_named(names[0])
    compares = Use.STRATEGIES in task.uses
    message = f"{key}{_where(source)} is not used by task={names[0]}."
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


def _sources(settings: JsonObject, layers: Sequence[Layer]) -> dict[str, str]:
    """Where each setting last came from. One that a file leaves as it would be anyway does not count."""
    usual, now = dict(leaves(default_layer())), dict(leaves(settings))
    sources: dict[str, str] = {}
    for layer in layers:
        values = dict(leaves(layer.settings))
        # A study's own config, given back to toolkit.run, states every setting.
        deliberate = not layer.source and not {"task", "schedule", "strategies", "overwrite"} <= set(
            layer.settings
        )
        for key in flattened(layer.settings):
            inside = [leaf for leaf in values if _lies_within(leaf, key)]
            idle = all(
                json_value(values[leaf]) in (usual.get(leaf), *placeholder_words(), former_values().get(leaf))
                or values[leaf] == usual.get(f"{leaf}.name")
                or (leaf not in now and f"{leaf}.name" not in now)
                for leaf in inside
            )
            if values.get(key, "") is None or (idle and not deliberate) or layer.is_shipped_problem:
                sources.pop(key, None)
            else:
                sources[key] = layer.source
        if layer.source and not layer.is_shipped_problem and values.get("cost.waiting", 1) != 1:
            sources["cost.waiting"] = layer.source
    return sources


def _set_in_rows(settings: JsonObject) -> Iterator[tuple[str, object]]:
    vary, rows = settings["vary"], settings["rows"]
    for key, values in vary.items() if isinstance(vary, Mapping) else ():
        yield from (
            (str(key), value) for value in (values if isinstance(values, list) else ()) if value is not None
        )
    for row in rows if isinstance(rows, list) else ():
        if isinstance(row, Mapping):
            yield from ((key, row.get(key)) for key in flattened(row) if row.get(key, "") is not None)


def _where(source: str) -> str:
    return f" in {source}" if source else ""


def let_typed_settings_win(settings: JsonObject, typed: JsonObject) -> None:
    """A typed value pins a setting that the experiment varies. One that its rows set is a conflict."""
    # Choosing another cost model keeps the unit costs, so it pins only those that it states.
    keys = [key for key in flattened(typed) if key != "cost"]
    if not isinstance(typed.get("problem"), dict):  # Nor does naming a ready problem pin anything.
        keys = [key for key in keys if key != "problem"]
    if isinstance(typed.get("cost"), Mapping):
        keys += [f"cost.{option}" for option in typed["cost"]]
    stated, keys = keys, [*keys, *filter(None, map(other_spread, keys))]
    if isinstance(settings["vary"], dict) and "vary" not in typed:
        for varied in list(settings["vary"]):
            if any(_lies_within(varied, key) for key in keys):
                del settings["vary"][varied]
            elif clash := next((key for key in keys if _lies_within(key, varied)), None):
                raise InputError(
                    f"{clash} conflicts with the experiment, which varies {varied}. Set {varied} too."
                )
    elif isinstance(settings["vary"], dict):
        for key in (key for key in stated if {key, other_spread(key)} & set(settings["vary"])):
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
