"""Figures of how the varied settings move the cost, and of how the searches get there."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from toolkit.report.chart_geometry import Axis, Chart, Series
from toolkit.report.charts import MOST_LINES
from toolkit.report.factors import SEED, Factors, Level, Mean

#: Each value of the first of these that varies gets a line of its own.
LINE_KEYS = ("strategy", "label")
MOST_WORDS, MOST_CELLS, MOST_HEAT_MAPS = 24, 20, 12


@dataclass(frozen=True)
class HeatMap:
    title: str
    note: str
    across: str
    up: str
    columns: list[str]
    rows: list[str]
    #: By row and then by column.
    values: list[list[float | None]]
    #: The ends of the shades, which the maps of one pair of settings share.
    low: float
    high: float


class Effects:
    def __init__(self, factors: Factors) -> None:
        self._factors = factors
        self._varied = [key for key in factors.keys if len(factors.levels_of(key)) > 1]
        self._line_key = next((key for key in LINE_KEYS if key in self._varied), None)

    def charts(self) -> Iterator[tuple[str, Chart]]:
        """For each varied setting, by its key."""
        for key in self._varied:
            levels = self._factors.levels_of(key)
            in_words = any(isinstance(level, str) for level in levels)
            levels = levels[:MOST_WORDS] if in_words else levels
            places = {level: place if in_words else float(level) for place, level in enumerate(levels)}
            lines = self._lines if key != self._line_key else [{}]
            joint = self._means([key, *lines[0]], {})
            series = [
                Series(
                    "dots" if in_words else "dotted line",
                    [(places[level], found[(level,)].value or 0.0) for level in shown],
                    "".join(map(str, held.values())),
                    errors=[found[(level,)].half_width or 0.0 for level in shown],
                )
                for held in lines
                for found in [
                    {point[:1]: mean for point, mean in joint.items() if [*point[1:]] == [*held.values()]}
                ]
                if (shown := [level for level in levels if (level,) in found])
            ]
            if any(len(each.points) > 1 for each in series):
                wide = not in_words and places[levels[0]] > 0 and places[levels[-1]] >= 30 * places[levels[0]]
                chart = Chart.of(f"Cost against {key}", key, "Expected cost", series, zero=False)
                axis = (
                    Axis.of_words(key, list(map(str, levels)))
                    if in_words
                    else Axis.at(key, list(places.values()), wide)
                )
                yield key, replace(chart, x=axis, note=self._note([key, *lines[0]], bars=True))

    def heat_maps(self) -> Iterator[HeatMap]:
        """For each pair of settings: one for each line if that makes few, and else for the cheapest."""
        small = [key for key in self._varied if len(self._factors.levels_of(key)) <= MOST_CELLS]
        pairs, lines = list(combinations([key for key in small if key != self._line_key], 2)), self._lines
        if not pairs:
            pairs, lines = list(combinations(small, 2)), [{}]
        elif len(pairs) * len(lines) > MOST_HEAT_MAPS:
            lines = [min(lines, key=self._overall)]
        for (across, up), held in [(pair, held) for pair in pairs for held in lines][:MOST_HEAT_MAPS]:
            columns, rows = map(self._factors.levels_of, (across, up))
            joint = self._means([across, up, *held], {})
            if found := {
                point[:2]: mean for point, mean in joint.items() if [*point[2:]] == [*held.values()]
            }:
                scale = [mean.value or 0.0 for mean in (joint if len(lines) > 1 else found).values()]
                values = [
                    [mean.value if (mean := found.get((x, y))) else None for x in columns] for y in rows
                ]
                title = f"Cost by {across} and {up}" + "".join(f", for {level}" for level in held.values())
                note = self._note([across, up, *held], bars=False)
                yield HeatMap(
                    title,
                    note,
                    across,
                    up,
                    list(map(str, columns)),
                    list(map(str, rows)),
                    values,
                    min(scale),
                    max(scale),
                )

    def convergence(self) -> Chart | None:
        """Costs on different days cannot be compared, so it shows the first settings and the first seed."""
        searched = [each for each in self._factors.observations if each.run.search and each.run.search.curve]
        if self._line_key is None or not searched:
            return None
        place, first = self._factors.keys.index(self._line_key), searched[0]
        series = [
            Series("steps" if len(curve) > 1 else "dots", curve, str(each.levels[place]))
            for each in searched
            if each.run.search
            and (each.seed, *_without(each.levels, place)) == (first.seed, *_without(first.levels, place))
            if (
                curve := [
                    (max(count, 1), cost) for count, cost in each.run.search.curve if math.isfinite(cost)
                ]
            )
        ][: 2 * MOST_LINES]
        if len(series) < 2 or all(len(each.points) == 1 for each in series):
            return None
        finals = [each.points[-1][1] for each in series]
        # A search may start a hundred times too high, which would hide where it ends.
        top = max(finals) + max(0.5 * (max(finals) - min(finals)), abs(min(finals)))
        chart = Chart.of("How the searches converge", "Schedules scored", "Lowest cost so far", series, "x")
        heights = [min(cost, top) for each in series for _, cost in each.points]
        held = [
            f"{key}={level}"
            for key, level in zip(self._factors.keys, first.levels, strict=True)
            if key != self._line_key
        ]
        if self._factors.varies_seed:
            held.append(f"{SEED}={first.seed}")
        note = "Costs as each search saw them" + (f", at {', '.join(held)}." if held else ".")
        return replace(chart, y=Axis.covering(chart.y.title, heights), note=note)

    @property
    def _lines(self) -> list[dict[str, Level]]:
        key = self._line_key
        return (
            [{}]
            if key is None
            else [{key: level} for level in self._factors.levels_of(key)[: 2 * MOST_LINES]]
        )

    def _overall(self, held: Mapping[str, Level]) -> float:
        mean = self._means([], held).get(())
        return math.inf if mean is None or mean.value is None else mean.value

    def _means(self, shown: Sequence[str], held: Mapping[str, Level]) -> dict[tuple[Level, ...], Mean]:
        """Averaged over the other settings. A combination of those counts only if every point has it."""
        keys = self._factors.keys
        costs: dict[tuple[Level, ...], dict[tuple[object, ...], float]] = defaultdict(dict)
        for each in self._factors.observations:
            own = dict(zip(keys, each.levels, strict=True))
            if (
                each.cost is not None
                and math.isfinite(each.cost)
                and all(own[key] == held[key] for key in held)
            ):
                rest = (level for key, level in own.items() if key not in shown)
                costs[tuple(own[key] for key in shown)][(each.seed, *rest)] = each.cost
        shared = set.intersection(*map(set, costs.values())) if costs else set()
        by_seed: dict[object, list[tuple[object, ...]]] = defaultdict(list)
        for combination in sorted(shared, key=str):
            by_seed[combination[0]].append(combination)
        most = max(map(len, by_seed.values()), default=0)
        whole = [group for group in by_seed.values() if len(group) == most]
        return {
            point: Mean.of([float(np.mean([found[each] for each in group])) for group in whole])
            for point, found in costs.items()
            if whole
        }

    def _note(self, shown: Sequence[str], bars: bool) -> str:
        others = [key for key in self._varied if key not in shown]
        if self._factors.varies_seed:
            others.append("the seeds")
        listed = " and ".join(filter(None, [", ".join(others[:-1]), *others[-1:]]))
        intervals = " Bars are 95% intervals over the seeds." if bars and self._factors.varies_seed else ""
        gaps = any(each.cost is None or each.cost == math.inf for each in self._factors.observations)
        left_out = " A combination that lacks a result at any point is left out at all." if gaps else ""
        return f"Averaged over {listed}.{intervals}{left_out}" if others else ""


def _without(levels: tuple[Level, ...], place: int) -> tuple[Level, ...]:
    return levels[:place] + levels[place + 1 :]
