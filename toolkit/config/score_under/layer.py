"""Setting and dropping one key of `score_under`, whose keys may be nested or dotted."""

from collections.abc import Mapping

from toolkit._util.json_types import JsonObject
from toolkit.config.layers import lies_within
from toolkit.plugin_api.hooks import KINDS


def with_change(layer: Mapping[str, object], path: list[str], value: object) -> JsonObject:
    """The layer with one more setting, which takes the place of all that it had for that key.

    It is nested where that means the same as its dotted key. A plugin's name alone does not mean the same as
    a dictionary with that name, so its options then keep their dots.
    """
    head, *rest = path
    if head in KINDS and rest == ["name"]:
        return with_change(layer, [head], value)
    earlier = layer.get(head)
    if not rest and isinstance(value, Mapping) and "name" not in value:
        merged = dict(layer)
        for key, inner in value.items():
            merged = with_change(merged, [head, *str(key).split(".")], inner)
        return merged
    if not rest and isinstance(earlier, Mapping) and isinstance(value, str) and value == earlier.get("name"):
        return dict(layer)
    key = ".".join(path)
    changed = without(layer, key)
    if len(rest) == 1 and (head not in layer or isinstance(earlier, Mapping)):
        changed[head] = {**changed.get(head, {}), rest[0]: value}
    else:
        changed[key] = value
    return changed


def without(layer: Mapping[str, object], key: str) -> JsonObject:
    """The layer without that setting, whether it is nested or has dots."""
    kept: JsonObject = {}
    for name, value in layer.items():
        if lies_within(key, name) and name != key and isinstance(value, Mapping):
            kept[name] = without(value, key.removeprefix(f"{name}."))
        elif not lies_within(name, key):
            kept[name] = value
    return kept
