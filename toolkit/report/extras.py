"""A study's summary and figures. A user may have made files of the same names, and those are left alone."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from toolkit.report import charts, drawing
from toolkit.report.effects import Effects
from toolkit.report.factors import Factors
from toolkit.report.summary import COLUMNS, TEX_HEADING, summary_csv, summary_table, summary_tex
from toolkit.report.tables import Table
from toolkit.results.study import Study

FIGURES = "figures"
MOST_BARS = 60


@dataclass(frozen=True)
class Extras:
    study: Study

    @cached_property
    def summary(self) -> Table | None:
        return summary_table(self._factors) if self._has_summary else None

    @cached_property
    def figures(self) -> dict[str, str]:
        """Those that the report shows as pictures, by their titles."""
        if any(run.memory_mb for run in self.study):  # Its own charts say more than the cost's would.
            return {}
        effects = Effects(self._factors)
        # One comparison has its ranking, whose differences are paired.
        ranked = len(self._factors.keys) == 1 and not self._has_summary and not self.study[0].varied
        found = {} if ranked else {chart.title: drawing.chart_svg(chart) for _, chart in effects.charts()}
        if chart := effects.convergence():
            found["Convergence"] = drawing.chart_svg(chart)
        return found | {heat.title: drawing.heat_map_svg(heat) for heat in effects.heat_maps()}

    @cached_property
    def rankings(self) -> list[charts.Ranking]:
        """A study with figures of its settings has too many runs for a bar each."""
        most = MOST_BARS // 4 if self.study.runs and self.study[0].varied else MOST_BARS
        return [each for each in charts.rankings(self.study.runs) if len(each.bars) <= most]

    def files(self) -> dict[str, str | bytes]:
        if len(self.study) < 2 or self.study[0].session:
            return {}
        pictures = self.figures | {each.title: drawing.ranking_svg(each) for each in self.rankings}
        pictures |= {each.title: drawing.chart_svg(each) for each in charts.scaling(self.study.runs)}
        found: dict[str, str | bytes] = {}
        if self._has_summary:
            found |= {"summary.csv": summary_csv(self._factors), "summary.tex": summary_tex(self._factors)}
        for title, picture in pictures.items():
            name = re.sub(r"[^a-z0-9]+", "_", title.lower()).strip("_")[:120]
            if f"{FIGURES}/{name}.svg" in found:
                name += f"_{len(found)}"
            found[f"{FIGURES}/{name}.svg"] = picture
        return found

    @cached_property
    def _factors(self) -> Factors:
        return Factors.of(self.study.runs)

    @property
    def _has_summary(self) -> bool:
        return self._factors.varies_seed and any(run.estimate for run in self.study)


def own_extras(folder: Path) -> Iterator[Path]:
    return filter(is_own, [folder / "summary.csv", folder / "summary.tex", *(folder / FIGURES).glob("*.svg")])


def is_own(file: Path) -> bool:
    with suppress(OSError), file.open("rb") as content:
        first = content.readline(10_000).decode("utf-8", "replace").strip()
        return first.endswith(",".join(COLUMNS)) or first == TEX_HEADING or drawing.SIGNATURE in first
    return False
