"""A column of names, such as the types of visit or the doctors."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.errors import SettingError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.tabular.table import Table, folded

#: The most different names in the column of each role.
LIMITS = {"type": 50, "doctor": 50, "session": 500}


@dataclass(frozen=True)
class Labels:
    #: In alphabetical order.
    names: list[str]
    #: Each row's place among the names. It is -1 for a name that no counted row has.
    codes: Integers


def read_labels(table: Table, role: str, counted: Flags) -> Labels | None:
    """The names that the `counted` rows have in the role's column, or None without such a column.

    Spellings that look alike are one name, which is the commonest of them.
    """
    column = table.columns.get(role)
    if column is None:
        return None
    counts = np.bincount(column.codes[counted], minlength=len(column.texts))
    keys = list(map(folded, column.texts))
    spellings = defaultdict[str, Counter[str]](Counter)
    for code in np.flatnonzero(counts):
        spellings[keys[code]][column.texts[code]] += int(counts[code])
    if len(spellings) > LIMITS[role]:
        raise SettingError(
            f"log.{role}",
            column.header,
            Message(
                f"that column has {len(spellings):,} different values, and the limit is "
                f"{LIMITS[role]} {role}s.",
                Remedy(" Pick some with ", Setting("log.where"), "."),
            ),
        )
    places = {key: place for place, key in enumerate(sorted(spellings))}
    names = []
    for key in places:
        commonest, _ = spellings[key].most_common(1)[0]
        names.append(commonest or f"(no {role})")
    codes = np.array([places.get(key, -1) for key in keys], dtype=np.int64)
    return Labels(names, codes[column.codes])
