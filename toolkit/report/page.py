"""The templates of the page and of a notebook's cell."""

from dataclasses import dataclass
from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from toolkit.model.schedule import Schedule
from toolkit.report import many_runs, robustness, run_tables, sentences
from toolkit.report.charts.drawing import as_svg
from toolkit.report.charts.of_a_run import charts_of_run
from toolkit.report.charts.of_a_study import lengths_side_by_side
from toolkit.results.result import Result

MOST_BLOCKS_IN_A_STRIP = 200


@dataclass(frozen=True)
class Span:
    """A block or a break along the strip that stands for the day. Both figures are in percent of the day."""

    left: float
    width: float
    is_break: bool


@cache
def environment(*packages: str) -> Environment:
    """The report's templates, with the functions that they call. Those of `packages` are found first.

    It is kept, since a sweep writes a page for each job, and templates are slow to compile.
    """
    pages = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*packages, "toolkit.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals.update(
        sentences=sentences,
        many_runs=many_runs,
        robustness=robustness,
        run_tables=run_tables,
        as_svg=as_svg,
        charts_of_run=charts_of_run,
        lengths_side_by_side=lengths_side_by_side,
        spans_of=spans_of,
        strip_end=strip_end,
    )
    return pages


def strip_end(schedule: Schedule) -> float:
    """The day's end, or its last start if that is later."""
    return max(schedule.end, schedule.starts[-1])


def spans_of(run: Result) -> list[Span]:
    """A run's blocks and breaks. There are none if the blocks would be too thin to see."""
    schedule = run.schedule
    if schedule is None or not schedule.end or len(schedule.lengths) > MOST_BLOCKS_IN_A_STRIP:
        return []
    end = strip_end(schedule)

    def span(start: float, length: float, is_break: bool) -> Span:
        return Span(round(100 * start / end, 2), round(100 * length / end, 2), is_break)

    spans = []
    for start, length in zip(schedule.starts, schedule.lengths, strict=True):
        if length > 0:
            spans.append(span(start, length, is_break=False))
    if run.problem is not None:
        for start, stop in run.problem.breaks:
            if start < end:
                spans.append(span(start, min(stop, end) - start, is_break=True))
    return spans
