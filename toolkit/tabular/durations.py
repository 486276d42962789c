"""One column of durations, for a distribution that draws from a file."""

from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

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
    stamp = (file.resolve(), file.stat().st_mtime_ns, file.stat().st_size) if file.is_file() else None
    minutes, remarks = _read(str(path), column, unit, stamp)
    for remark in remarks:
        warn(remark)
    return minutes.copy()


@lru_cache(maxsize=4)
def _read(path: str, column: str | None, unit: Any, stamp: object) -> tuple[Floats, list[str]]:
    """Every row of a study asks for the same file. `stamp` tells when it has changed."""
    from toolkit.clinic.log.visit_log import took
    from toolkit.clinic.settings.log import LogSettings
    from toolkit.tabular.columns import Wanted
    from toolkit.tabular.ledger import Ledger, screen_durations
    from toolkit.tabular.minutes import PLAUSIBLE, read_minutes
    from toolkit.tabular.table import read_table

    wanted = Wanted({"duration": "distribution.column"})
    log, remarks = LogSettings(path=path, duration=column, unit=unit), list[str]()
    table = read_table(log, wanted, "path", remarks)
    remarks += took(table.columns, log, wanted)
    ledger, minutes = Ledger.of(table), read_minutes(table, log, "distribution.unit", "min", remarks)
    typical = screen_durations(table, ledger, minutes, None, fewest=1)
    if ledger.left_out:
        remarks.append(f"Rows of {table.name} were left out: {ledger.summary()}.")
    if not PLAUSIBLE[0] <= typical <= PLAUSIBLE[1]:
        remarks.append(
            f"The typical duration in {table.name} reads as {typical:.4g} minutes. Check distribution.unit."
        )
    return minutes[ledger.used], remarks
