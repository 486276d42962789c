"""The doctor of a row that names none. A column such as "Seen by" is blank for a patient who never came."""

from dataclasses import replace

import numpy as np

from toolkit._util.arrays import Flags, Integers
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.columns import OTHER_DOCTOR
from toolkit.clinic.log.rows.identity import Rows, best_rows, in_group, joint
from toolkit.tabular.table import Column, Table


def with_every_doctor(rows: Rows, notes: list[str]) -> Table:
    """The table in which no-shows and cancellations have a doctor, as far as the log shows one."""
    table = rows.table
    column = table.columns.get("doctor")
    if column is None or not column.blank.any() or column.blank.all():
        return table
    unnamed = column.blank & rows.is_absent
    if not unnamed.any():
        return table
    other = table.consulted.get(OTHER_DOCTOR)
    if other is not None:
        column = _as_on_rows_alike(column, unnamed, rows.codes(OTHER_DOCTOR), rows, share=0.5)
    if rows.days is not None:
        sessions = joint(rows.days, rows.codes("session"))
        column = _as_on_rows_alike(column, unnamed & column.blank, sessions, rows, share=1.0)

    named = int((unnamed & ~column.blank).sum())
    if named:
        source = "their day's only doctor" if other is None else f"one from {other.header!r} or their day"
        notes.append(
            f"{named:,} missed or cancelled rows have no {column.header!r}, and were given {source}."
        )
    if (unnamed & column.blank).any():
        notes.append(
            Message(
                f"{(unnamed & column.blank).sum():,} missed or cancelled rows have no {column.header!r}, so "
                "they are in no doctor's session.",
                Remedy(
                    " If another column says whom they were booked with, set ", Setting("log.doctor"), "."
                ),
            )
        )
    return replace(table, columns=table.columns | {"doctor": column})


def _as_on_rows_alike(column: Column, unnamed: Flags, groups: Integers, rows: Rows, share: float) -> Column:
    """Each unnamed row gets the doctor who has at least that share of the named rows of its group."""
    named = ~rows.table.columns["doctor"].blank
    votes = in_group(joint(groups, rows.doctors), named)
    donors = best_rows(groups, votes)
    is_clear = named[donors] & (votes[donors] >= share * in_group(groups, named))
    return replace(column, codes=np.where(unnamed & is_clear, column.codes[donors], column.codes))
