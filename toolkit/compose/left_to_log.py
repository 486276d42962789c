"""Which settings the user has left for a log to supply."""

from collections.abc import Sequence

from toolkit.compose.layers import Layer, default_layer, flattened, leaves
from toolkit.model.plain import JsonObject, plain
from toolkit.settings.to_fit import COST, PACE, PARTS, SIZE, checked_parts


def with_parts_left(settings: JsonObject, layers: Sequence[Layer], size_is_open: bool) -> JsonObject:
    """With `from_log` spelt out, so that a saved run says what was typed.

    `size_is_open` is false if a `Problem` with a size of its own was given.
    """
    naming = [place for place, layer in enumerate(layers) if layer.settings.get("from_log") is not None]
    # A layer that states everything says nothing by stating a default.
    later = [layer for layer in layers[max(naming, default=-1) + 1 :] if not layer.whole]
    stated = {key for layer in later for key in flattened(layer.settings)}
    usual, day = dict(leaves(default_layer())), settings["problem"]
    typed = stated | {key for key, value in leaves(settings) if plain(value) != usual.get(key)}
    if settings["max_mean_wait"] is not None or any(key.startswith("cost.") for key in typed):
        typed.add(COST)
    has_types = isinstance(day["types"], list | tuple)
    in_blocks = "problem.per_block" in typed and day["per_block"] != 1
    if has_types or in_blocks or day["book_between"] is not None or not size_is_open:
        typed.add(SIZE)
    offered = PARTS if settings["from_log"] is None else checked_parts("from_log", settings["from_log"])
    left = [part for part in offered if part not in typed]
    if settings["task"] == "fit" or (settings["task"] == "plan" and SIZE not in left):
        left = [part for part in left if part == PACE]  # The user describes a day of their own.
    if settings["task"] == "week" and "problem.per_block" not in typed and size_is_open and not has_types:
        day = day | {"per_block": 1}
    return settings | {"from_log": left, "problem": day}
