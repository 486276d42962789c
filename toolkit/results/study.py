"""The content of a results.json."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.json_types import JsonObject
from toolkit.results.cost_curve import CostCurve
from toolkit.results.released_sections import Backtest, Fit, Replan, TradeOff
from toolkit.results.result import INTERRUPTED, Result
from toolkit.results.sections import type_plain_sections

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Study:
    """Runs, with the settings that made them. It can be indexed by a run's number or label."""

    #: One for each row, strategy or session.
    runs: tuple[Result, ...] = ()
    #: The settings, nested, as `toolkit.run` takes them.
    config: JsonObject = field(default_factory=dict, repr=False)
    #: Of Python, the main libraries and the plugins.
    versions: JsonObject = field(default_factory=dict, repr=False)
    #: A digest of each file that was read.
    inputs: dict[str, str] = field(default_factory=dict, repr=False)
    #: False while rows are still to be run.
    complete: bool = True
    #: A section of the clinic application, as the next three are: the `Fit` to a log.
    fit: Fit | None = field(default=None, repr=False)
    #: A plan's `Backtest`.
    backtest: Backtest | None = field(default=None, repr=False)
    #: A plan's `TradeOff`.
    trade_off: TradeOff | None = field(default=None, repr=False)
    #: The `Replan` of a day that was planned again. Its one run has the whole day's new schedule.
    replan: Replan | None = field(default=None, repr=False)
    #: With `paper`: the cost against one block's length, as `points` of (length, cost).
    unimodal: CostCurve | None = field(default=None, repr=False, kw_only=True)
    #: What any other task adds to a study, by the names that it declares.
    sections: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if isinstance(self.runs, Result):
            raise SettingError("runs", self.runs, "it must be a tuple of results: toolkit.Study((result,)).")
        type_plain_sections(self)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, which: int | str) -> Result:
        if not isinstance(which, str):
            return self.runs[which]
        by_label = {run.label: run for run in self.runs}
        if which not in by_label:
            raise KeyError(f"No run has the label {which!r}.{check.suggestion(which, by_label)}")
        return by_label[which]

    def __contains__(self, item: object) -> bool:
        return item in self.runs or any(run.label == item for run in self.runs)

    @property
    def interrupted(self) -> bool:
        """Whether it was stopped before its end, by Ctrl-C or a signal."""
        return not self.complete or any(run.reason == INTERRUPTED for run in self.runs)

    def to_pandas(self) -> "pandas.DataFrame":
        """One row for each run."""
        from toolkit.report.flat_rows import data_frame
        from toolkit.report.report import report_of

        return data_frame(report_of(self).rows())

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that the command line writes: results.json, report.html, results.csv and so on.

        The folder is made if need be. One that holds a different run raises `InputError`, unless `overwrite`
        is true.
        """
        from toolkit.study.output.saving import save_study

        save_study(self, folder, overwrite)

    def _repr_html_(self) -> str:
        from toolkit.report.notebook import study_html

        return study_html(self)
