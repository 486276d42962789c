"""Measures of a model that cannot all be true."""

from collections.abc import Mapping

import numpy as np

from toolkit._util.arrays import Flags, Floats

#: Minutes, and a share of the total, that rounding in single precision may add.
ROUNDING = 1e-4


def contradiction(parts: Mapping[str, Floats], came: Flags) -> str | None:
    """What is wrong with a batch's parts, to follow the model's name. `came` is (patients, days)."""
    waiting = parts["waiting"]
    slack = ROUNDING * (1 + waiting)
    walk_ins = parts.get("walk_in_waiting", np.zeros(waiting.shape))
    if (walk_ins > waiting + slack).any():
        return "returned more walk_in_waiting than waiting, which must include the walk-ins' part."
    if "walk_in_waits" in parts and (np.abs(parts["walk_in_waits"].sum(axis=1) - walk_ins) > slack).any():
        return "returned walk_in_waits that do not add up to its walk_in_waiting."
    if "waits" not in parts:
        return None
    waits = parts["waits"]
    if (waits[:, ~came] > ROUNDING).any():
        return "returned a wait for a patient who did not come. Multiply each wait by batch.came."
    total = waits.sum(axis=1) + walk_ins
    wrong = np.abs(total - waiting) > slack
    if wrong.any():
        return (
            f"returned waits that do not add up to its waiting: {total[wrong][0]:.6g} against "
            f"{waiting[wrong][0]:.6g} on one day."
        )
    return None
