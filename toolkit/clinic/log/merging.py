"""Names of types or doctors that `log.merge` makes one."""

from collections.abc import Mapping
from dataclasses import replace

from toolkit._util.errors import SettingError
from toolkit._util.messages import Message, Setting
from toolkit.clinic.settings.log import LogSettings
from toolkit.tabular.cells import as_shown
from toolkit.tabular.table import Column, Table, folded

ROLES = ("type", "doctor")


def final_names(merge: Mapping[str, str]) -> dict[str, str]:
    """For each `folded` name in `log.merge`, the one that it ends as. A may stand for B, and B for C."""
    steps = {folded(into): into for into in merge.values()}
    steps |= {folded(name): into for name, into in merge.items()}
    final = {}
    for spelling, name in steps.items():
        passed = {spelling}
        while steps[folded(name)] != name:
            if folded(name) in passed:
                raise SettingError("log.merge", merge, f"it leads from {name!r} back to {name!r}.")
            passed.add(folded(name))
            name = steps[folded(name)]
        final[spelling] = name
    return final


def with_merged_names(table: Table, log: LogSettings, notes: list[str]) -> Table:
    """The table in which each name of `log.merge` is replaced by the one that it stands for."""
    if not log.merge:
        return table
    final = table.request.synonyms
    present: set[str] = set()

    def merged(columns: dict[str, Column]) -> dict[str, Column]:
        columns = dict(columns)
        for role in columns.keys() & ROLES:
            column = columns[role]
            spellings = [folded(as_shown(text)) for text in column.texts]
            present.update(spellings)
            texts = [final.get(key, text) for key, text in zip(spellings, column.texts, strict=True)]
            columns[role] = replace(column, texts=texts)
        return columns

    table = replace(table, columns=merged(table.columns), consulted=merged(table.consulted))
    present.update(map(folded, log.merge.values()))
    for name in log.merge:
        if folded(name) not in present:
            notes.append(
                Message(
                    Setting("log.merge"),
                    f" names {name!r}, which is no type or doctor in the rows that are read.",
                )
            )
    return table
