"""How large a table may be."""

from toolkit._util.errors import InputError
from toolkit._util.messages import Message, Remedy

#: Not counting the header.
MAX_ROWS = 5_000_000
MAX_UNPACKED_MEGABYTES = 512
#: This keeps a sheet to about 1 GB.
MOST_CELLS = 30_000_000


def too_many_rows(name: str) -> InputError:
    return InputError(
        Message(f"{name} has over {MAX_ROWS:,} rows, which is the limit.", Remedy(" Use a part of it."))
    )


def too_many_cells(name: str, columns: int, last_row: int) -> InputError:
    return InputError(
        Message(
            f"{name} has a sheet with cells in {columns:,} columns, down to row {last_row:,}. The limit is "
            f"{MOST_CELLS:,} cells, counting the empty ones.",
            Remedy(" Delete what lies outside the table, or save it as CSV."),
        )
    )
