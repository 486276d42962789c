"""The content of a results.json."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from toolkit.search.display import data_frame, html_table, summary_row
from toolkit.search.result import Result

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Study:
    """Runs, with the settings that made them. It can be indexed by a run's number or label."""

    runs: tuple[Result, ...] = ()
    config: dict[str, Any] = field(default_factory=dict, repr=False)
    versions: dict[str, Any] = field(default_factory=dict, repr=False)
    #: A digest of each file that was read.
    inputs: dict[str, str] = field(default_factory=dict, repr=False)
    #: False while rows are still to be run.
    complete: bool = True
    #: These three are plain dictionaries, as in the file.
    fit: dict[str, Any] | None = field(default=None, repr=False)
    backtest: dict[str, Any] | None = field(default=None, repr=False)
    trade_off: dict[str, Any] | None = field(default=None, repr=False)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, which: int | str) -> Result:
        return {run.label: run for run in self.runs}[which] if isinstance(which, str) else self.runs[which]

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each run."""
        return data_frame([summary_row(run) for run in self.runs])

    def _repr_html_(self) -> str:
        shown = (
            "label",
            "status",
            "cost",
            "cost_half_width",
            "above_best",
            "waiting",
            "idle",
            "overtime",
            "lengths",
        )
        return html_table(
            [{name: row[name] for name in shown if name in row} for row in map(summary_row, self.runs)]
        )
