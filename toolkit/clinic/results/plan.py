"""A booking template, with its evidence."""

from dataclasses import dataclass, field
from os import PathLike

from toolkit.clinic.results.backtest import Backtest
from toolkit.clinic.results.fit import Fit
from toolkit.clinic.results.trade_off import TradeOff
from toolkit.results.result import Solution
from toolkit.results.study import Study


@dataclass(frozen=True)
class Plan:
    """What `toolkit.plan` returns."""

    #: The template, and how it scores on the fitted day.
    result: Solution
    #: What the log says.
    fit: Fit = field(repr=False)
    #: None unless the log's column of days was named.
    backtest: Backtest | None = field(repr=False)
    #: Other balances between waiting and the doctor's time.
    trade_off: TradeOff = field(repr=False)
    #: The same parts, with the settings and versions that made them.
    study: Study = field(repr=False)

    def save(self, folder: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files of `task=plan`. See `Study.save`."""
        self.study.save(folder, overwrite=overwrite)

    def _repr_html_(self) -> str:
        return self.study._repr_html_()
