"""One column of durations, for a distribution that draws from a file."""

from functools import lru_cache
from os import PathLike
from pathlib import Path

from toolkit._util import check
from toolkit._util.arrays import Floats
from toolkit._util.errors import warn
from toolkit._util.keywords import checks_keywords


@checks_keywords("toolkit.read_durations")
def read_durations(path: str | PathLike[str], column: str | None = None, unit: str | None = None) -> Floats:
    """Read one column of durations from a text file or a workbook.

    Args:
        path: The file.
        column: Its header. By default, the one that looks like durations.
        unit: "s", "min" or "h". By default it is taken from the header or the values.

    Returns:
        The usable durations, in minutes. Rows that are left out cause a warning.

    Raises:
        InputError: The file cannot be read, or leaves something in doubt.
    """
    if unit is not None:
        check.choice("unit", unit, ["s", "min", "h"])
    file = Path(path).expanduser()
    version = None
    if file.is_file():
        version = (file.resolve(), file.stat().st_mtime_ns, file.stat().st_size)
    minutes, notes = _read(str(path), column, unit, version)
    for note in notes:
        warn(note)
    return minutes.copy()


@lru_cache(maxsize=4)
def _read(path: str, header: str | None, unit: str | None, version: object) -> tuple[Floats, list[str]]:
    """The durations, and the notes on them.

    Every row of a study asks for the same file, so the answer is kept until the file's `version` changes.
    """
    # Few runs read a table, and the others need not wait for these.
    from toolkit.tabular.columns import Role
    from toolkit.tabular.ledger import Ledger
    from toolkit.tabular.lengths.duration_column import (
        DURATION,
        USUAL_HEADERS,
        screen_durations,
        take_durations,
    )
    from toolkit.tabular.lengths.minutes import is_plausible, read_minutes
    from toolkit.tabular.reading import read_table
    from toolkit.tabular.request import TableRequest, Wording

    wording = Wording(row="duration", path="path", unit="distribution.unit")
    role = Role("distribution.column", USUAL_HEADERS, header, holds_figures=True)
    notes: list[str] = []
    table = read_table(TableRequest(path, wording, {DURATION: role}, take_durations, unit=unit), notes)
    notes += table.notes_on_columns()
    column = table.columns[DURATION]
    minutes = read_minutes(table, column, notes, usual_unit="min")
    ledger = Ledger.of(table)
    typical = screen_durations(table, [column], minutes, ledger)
    if ledger.left_out:
        notes.append(f"Rows of {table.name} were left out: {ledger.summary()}.")
    if not is_plausible(typical):
        notes.append(
            f"The typical duration in {table.name} reads as {typical:.4g} minutes. Check {wording.unit}."
        )
    return minutes[ledger.used], notes
