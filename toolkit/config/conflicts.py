"""Settings that contradict each other: one of them wins and the user is told, or both are refused."""

from collections.abc import Mapping, Sequence

from toolkit._util.errors import InputError, shown, warn
from toolkit._util.json_types import JsonObject, json_value
from toolkit.config.layers import Layer, flattened, leaves, lies_within, other_spread, where


def warn_of_doubles(layer: Layer) -> None:
    """One setting can be spelt with dots or by nesting, and then the dots win."""
    seen: dict[str, object] = {}
    for key, given in sorted(layer.settings.items(), key=lambda item: str(item[0]).count(".")):
        for leaf, value in leaves({key: given}):
            if leaf in seen and json_value(seen[leaf]) != json_value(value):
                warn(
                    f"{leaf} is given twice{where(layer.source)}: as {shown(seen[leaf])} inside "
                    f"{leaf.split('.')[0]}, and as {shown(value)} with dots. The second wins."
                )
            seen[leaf] = value


def warn_of_replaced_vary(layers: Sequence[Layer]) -> None:
    """A typed `vary`, in the last layer, replaces a file's whole. An empty one can mean nothing else."""
    typed = layers[-1].settings
    vary = typed.get("vary")
    if not isinstance(vary, Mapping) or not vary:
        return
    before: list[str] = []
    for layer in layers[:-1]:
        if "vary" in layer.settings:
            whole = layer.settings["vary"]
            before = list(map(str, whole)) if isinstance(whole, Mapping) else []
        before += _added_to_vary(layer)
    kept = [*map(str, vary), *_added_to_vary(layers[-1]), *_pinned_keys(typed)]
    dropped = [key for key in dict.fromkeys(before) if not any(lies_within(key, each) for each in kept)]
    if dropped:
        key, values = next(iter(vary.items()))
        example = f"vary.{key}={shown(values).replace(', ', ',')}"
        warn(
            f"vary replaces the whole of the file's vary, which drops {', '.join(dropped)}. "
            f'To add to it instead, write "{example}".'
        )


def _added_to_vary(layer: Layer) -> list[str]:
    return [key.removeprefix("vary.") for key in map(str, layer.settings) if key.startswith("vary.")]


def let_typed_settings_win(settings: JsonObject, typed: JsonObject) -> None:
    """A typed value pins a setting that the experiment varies. One that its rows set is a conflict."""
    stated = _pinned_keys(typed)
    pinned = [*stated, *filter(None, map(other_spread, stated))]
    vary = settings["vary"]
    if isinstance(vary, dict) and "vary" in typed:
        for key in stated:
            if key in vary or other_spread(key) in vary:
                warn(f"{key} is not used, since vary gives it a value in every row.")
    elif isinstance(vary, dict):
        _stop_varying(vary, pinned)
    if isinstance(settings["rows"], list | tuple) and "rows" not in typed:
        for row in settings["rows"]:
            if isinstance(row, Mapping):
                _refuse_clash_with_row(row, pinned)


def _pinned_keys(typed: JsonObject) -> list[str]:
    # Choosing another cost model keeps the unit costs, so it pins only those that it states.
    keys = [key for key in flattened(typed) if key != "cost"]
    if isinstance(typed.get("cost"), Mapping):
        keys += [f"cost.{option}" for option in typed["cost"]]
    if not isinstance(typed.get("problem"), dict):  # Nor does naming a ready problem pin anything.
        keys = [key for key in keys if key != "problem"]
    return keys


def _stop_varying(vary: dict[str, object], pinned: Sequence[str]) -> None:
    for varied in list(vary):
        if any(lies_within(varied, key) for key in pinned):
            del vary[varied]
            continue
        for key in pinned:
            if lies_within(key, varied):
                raise InputError(
                    f"{key} conflicts with the experiment, which varies {varied}. Set {varied} too."
                )


def _refuse_clash_with_row(row: Mapping[str, object], pinned: Sequence[str]) -> None:
    name = row.get("label") or row.get("day", "")
    for own in flattened(row):
        for key in pinned:
            if lies_within(key, own) or lies_within(own, key):
                raise InputError(
                    f"{key} conflicts with the experiment, whose row {name!r} sets {own}. "
                    "Leave it out, or add rows=[] to drop such rows."
                )
