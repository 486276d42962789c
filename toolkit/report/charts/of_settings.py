"""Charts of how the varied settings move the cost, and of how the searches get there."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from toolkit._util.arrays import evenly
from toolkit.report import many_runs
from toolkit.report.charts.axis import Axis
from toolkit.report.charts.values import MOST_LINES, HeatMap, Plot, Point, Series, Style
from toolkit.report.charts.words import short_name
from toolkit.report.summary.basis import Basis, titled
from toolkit.report.summary.factors import SEED, Factors, Level, Mean, Observation, are_words

#: Each level of the first of these that varies gets a line of its own.
LINE_KEYS = ("strategy", "label")
#: With their marks and dashes, twice as many can be told apart as by colour alone.
MOST_SERIES = 2 * MOST_LINES
MOST_WORDS = 24
MOST_POINTS = 500
MOST_CELLS_IN_A_ROW = 20
MOST_HEAT_MAPS = 12
MOST_BLOCKS = 200
#: Levels that span this factor get a logarithmic axis.
WIDE_RANGE = 30


def cost_against_each_setting(factors: Factors) -> list[Plot]:
    if len(factors.keys) == 1 and not factors.has_summary and not factors.runs[0].varied:
        return []  # One comparison has its ranking, whose differences are paired.
    plots = [_cost_against(part, key) for part in factors.parts for key in part.varied_keys]
    return [plot for plot in plots if plot is not None]


def heat_maps(factors: Factors) -> list[HeatMap]:
    return [heat for part in factors.parts for heat in _heat_maps(part)]


def _heat_maps(factors: Factors) -> list[HeatMap]:
    """For each pair of settings: a map for each line if that makes few, and else for the cheapest line."""
    keys = [key for key in factors.varied_keys if len(factors.levels_of(key)) <= MOST_CELLS_IN_A_ROW]
    line_key = _line_key(factors)
    pairs = list(combinations([key for key in keys if key != line_key], 2))
    lines = _lines(factors, line_key)
    if not pairs:
        pairs = list(combinations(keys, 2))
        lines = [{}]
    elif len(pairs) * len(lines) > MOST_HEAT_MAPS:
        lines = [min(lines, key=lambda line: _overall_cost(factors, line))]
    maps = []
    for (across, up), line in list(product(pairs, lines))[:MOST_HEAT_MAPS]:
        maps.append(_heat_map(factors, across, up, line, shares_shades=len(lines) > 1))
    return [heat for heat in maps if heat is not None]


def lengths_for_each_setting(factors: Factors) -> list[Plot]:
    """For a study with too many schedules to look at, if they all have the same few blocks."""
    scheduled = [(each, each.run.schedule) for each in factors.observations if each.run.schedule]
    blocks = {len(schedule.lengths) for _, schedule in scheduled}
    if not many_runs.is_large(factors.runs) or len(blocks) != 1 or not 1 < min(blocks) <= MOST_BLOCKS:
        return []
    lengths = np.array([schedule.lengths for _, schedule in scheduled], dtype=float)  # (runs, blocks)
    plots = []
    for key in factors.varied_keys:
        places: dict[Level, list[int]] = defaultdict(list)
        for place, (each, _) in enumerate(scheduled):
            places[each.levels[key]].append(place)
        series = []
        for level in evenly([level for level in factors.levels_of(key) if level in places], MOST_LINES):
            means = lengths[places[level]].mean(axis=0).tolist()
            series.append(Series(Style.LINE_WITH_DOTS, list(enumerate(means, 1)), short_name(level)))
        plot = Plot.of(f"Block lengths for each {key}", "Block", "Minutes", series, from_zero=True)
        plots.append(replace(plot, note="Averaged over all the schedules that were found at each value."))
    return plots


def convergence(factors: Factors) -> list[Plot]:
    """A search on exact costs is not drawn beside one on simulated days."""
    searched: dict[Basis, list[Observation]] = defaultdict(list)
    for each in factors.observations:
        # A search with checkpoints has charts of its true costs.
        if each.run.search and each.run.search.curve and not each.run.search.checkpoints:
            searched[Basis.of(each.run)].append(each)
    plots: list[Plot] = []
    for basis, alike in searched.items():
        for plot in _convergence(factors, alike):
            title = titled(plot.title, basis.apart_from(searched))
            plots.append(replace(plot, title=title, file_name="" if plots else plot.file_name))
    return plots


def _convergence(factors: Factors, searched: Sequence[Observation]) -> list[Plot]:
    """Costs on different days cannot be compared, so it shows the first settings and the first seed."""
    line_key = _line_key(factors)
    if line_key is None:
        return []
    first = searched[0]
    held = {key: level for key, level in first.levels.items() if key != line_key}
    series = []
    for each in searched:
        if each.seed != first.seed or not each.has(held):
            continue
        curve = _finite_curve(each)
        if curve:
            style = Style.STEPS if len(curve) > 1 else Style.DOTS
            series.append(Series(style, curve, short_name(each.levels[line_key])))
    series = series[:MOST_SERIES]
    if len(series) < 2 or all(each.style is Style.DOTS for each in series):
        return []

    # A search may start a hundred times too high, which would hide where it ends.
    finals = [each.points[-1][1] for each in series]
    top = max(finals) + max(0.5 * (max(finals) - min(finals)), abs(min(finals)))
    heights = [min(cost, top) for each in series for _, cost in each.points]
    y = Axis.covering("Lowest cost so far", heights)
    points = [point for each in series for point in each.points]
    counts = [count for count, cost in points if y.share(cost) <= 1 + 1e-6]
    x = Axis.close_around("Schedules scored", counts)

    settings = [f"{key}={level}" for key, level in held.items()]
    if factors.varies_seed:
        settings.append(f"{SEED}={first.seed}")
    note = "Costs as each search saw them"
    if settings:
        note += f", at {', '.join(settings)}"
    note += "."
    if len(counts) < len(points):
        note += f" The axis is cut off above {y.labels[-1]}: a line begins where it falls below that."
    return [Plot("How the searches converge", x, y, series, note, file_name="convergence")]


def _cost_against(factors: Factors, key: str) -> Plot | None:
    levels = factors.levels_of(key)
    in_words = are_words(levels)
    if in_words:
        places = {level: float(place) for place, level in enumerate(levels[:MOST_WORDS])}
        style = Style.DOTS
    else:
        places = {level: float(level) for level in evenly(levels, MOST_POINTS)}
        style = Style.LINE_WITH_DOTS

    line_key = _line_key(factors)
    if line_key == key:
        line_key = None
    lines = _lines(factors, line_key)
    shown = [key, *lines[0]]
    means = factors.averaged(shown)
    series = []
    for line in lines:
        points = []
        half_widths = []
        for level, place in places.items():
            mean = means.get((level, *line.values()))
            if mean is not None:
                points.append((place, _cost(mean)))
                half_widths.append(mean.half_width or 0.0)
        if points:
            series.append(Series(style, points, _name(line), half_widths=half_widths))
    if not any(len(each.points) > 1 for each in series):
        return None

    if in_words:
        x = _axis_of_words(key, list(places))
    else:
        ticks = list(places.values())
        x = Axis.at(key, ticks, log=0 < WIDE_RANGE * ticks[0] <= ticks[-1])
    plot = Plot.of(titled(f"Cost against {key}", factors.basis), key, "Expected cost", series)
    note = _note(factors, shown, with_intervals=factors.varies_seed)
    lows = [y - half for each in series for (_, y), half in zip(each.points, each.half_widths, strict=True)]
    if plot.y.share(min(lows)) < -1e-6:
        note += " An interval with no lower cap goes on below the axis."
    return replace(plot, x=x, note=note)


def _heat_map(
    factors: Factors, across: str, up: str, line: Mapping[str, Level], shares_shades: bool
) -> HeatMap | None:
    """With `shares_shades`, a shade means the same cost in the maps of all the lines."""
    shown = [across, up, *line]
    costs = {point: _cost(mean) for point, mean in factors.averaged(shown).items()}
    columns = factors.levels_of(across)
    rows = factors.levels_of(up)
    values = [[costs.get((column, row, *line.values())) for column in columns] for row in rows]
    shaded = [value for row in values for value in row if value is not None]
    if not shaded:
        return None
    if shares_shades:
        shaded = list(costs.values())
    title = f"Cost by {across} and {up}"
    if line:
        title += f", for {_name(line)}"
    title = titled(title, factors.basis)
    x = _axis_of_words(across, columns)
    y = _axis_of_words(up, rows)
    return HeatMap(title, x, y, values, min(shaded), max(shaded), _note(factors, shown, with_intervals=False))


def _line_key(factors: Factors) -> str | None:
    return next((key for key in LINE_KEYS if key in factors.varied_keys), None)


def _lines(factors: Factors, line_key: str | None) -> list[dict[str, Level]]:
    """For each line, the level that its runs share. Without a key, all runs make one line."""
    if line_key is None:
        return [{}]
    return [{line_key: level} for level in factors.levels_of(line_key)[:MOST_SERIES]]


def _name(line: Mapping[str, Level]) -> str:
    return "".join(short_name(level) for level in line.values())


def _axis_of_words(key: str, levels: Sequence[Level]) -> Axis:
    return Axis.of_words(key, [short_name(level) for level in levels])


def _cost(mean: Mean) -> float:
    assert mean.value is not None
    return mean.value


def _overall_cost(factors: Factors, line: Mapping[str, Level]) -> float:
    means = factors.averaged([], held=line).values()
    return min((_cost(mean) for mean in means), default=math.inf)


def _finite_curve(observation: Observation) -> list[Point]:
    """Counts begin at 1, since their axis is logarithmic."""
    search = observation.run.search
    assert search is not None
    points: list[Point] = [(max(count, 1), cost) for count, cost in search.curve if math.isfinite(cost)]
    return evenly(points, MOST_POINTS)


def _note(factors: Factors, shown: Sequence[str], with_intervals: bool) -> str:
    sentences = [_what_is_held(factors), _what_is_averaged(factors, shown, with_intervals)]
    if any(each.basis != Basis.of(each.run) for each in factors.observations):
        sentences.append("Exact costs are replaced by those on the simulated days of their comparison.")
    return " ".join(filter(None, sentences))


def _what_is_held(part: Factors) -> str:
    """In one of several parts, the settings that take only one of their values."""
    held = [f"{key}={part.levels_of(key)[0]}" for key in part.keys if len(part.levels_of(key)) == 1]
    if not part.basis or not held:
        return ""
    return f"At {', '.join(held)}."


def _what_is_averaged(factors: Factors, shown: Sequence[str], with_intervals: bool) -> str:
    others = [key for key in factors.varied_keys if key not in shown]
    if factors.varies_seed:
        others.append("the seeds")
    if not others:
        return ""
    listed = others[-1]
    if len(others) > 1:
        listed = f"{', '.join(others[:-1])} and {listed}"
    note = f"Averaged over {listed}."
    if with_intervals:
        note += " Bars are 95% intervals over the seeds."
    if factors.lacks_costs:
        note += " A combination that lacks a result at any point is left out at all."
    return note
