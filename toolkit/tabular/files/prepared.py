"""A workbook that is ready for calamine, with what calamine would not tell of it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from toolkit.tabular.files.merged_cells import Merge


class ErrorCell(NamedTuple):
    line: int
    #: Counted from 0.
    column: int
    #: Such as "#REF!".
    text: str


@dataclass(frozen=True)
class Prepared:
    data: bytes
    #: Whether its dates count their days from 1904, and not from 1900.
    counts_from_1904: bool
    #: These two are by the place of their worksheet, counted from 0.
    merges: dict[int, list[Merge]] = field(default_factory=dict)
    errors: dict[int, list[ErrorCell]] = field(default_factory=dict)
