"""A column of names, such as the types of visit or the doctors."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import SettingError
from toolkit.tabular.table import Column, folded

#: The most different names in the column of each role.
LIMITS = {"type": 50, "doctor": 50, "session": 500}


@dataclass(frozen=True)
class Labels:
    names: list[str]
    #: Each row's place among the names. It is -1 for a name that no counted row has.
    codes: Integers


def read_labels(column: Column, role: str, counted: Flags) -> Labels:
    """Spellings that look alike are one name, which is the commonest of them."""
    counts = np.bincount(column.codes[counted], minlength=len(column.texts))
    keys, spellings = list(map(folded, column.texts)), dict[str, Counter[str]]()
    for code in np.flatnonzero(counts):
        spellings.setdefault(keys[code], Counter())[column.texts[code]] += int(counts[code])
    if len(spellings) > LIMITS[role]:
        raise SettingError(
            f"log.{role}",
            column.header,
            f"that column has {len(spellings):,} different values, and the limit is {LIMITS[role]} {role}s. "
            "Pick some with log.where.",
        )
    places = {name: place for place, name in enumerate(sorted(spellings))}
    codes = np.array([places.get(name, -1) for name in keys], dtype=np.int64)[column.codes]
    return Labels([spellings[name].most_common(1)[0][0] or f"(no {role})" for name in places], codes)
