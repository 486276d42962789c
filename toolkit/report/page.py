"""A study as one HTML file that needs nothing else."""

from collections import Counter
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from toolkit.clinic.report import before_after, replanning, slider, week
from toolkit.report import charts, tables, words
from toolkit.report.extras import Extras
from toolkit.report.formats import Clock, minutes, printable
from toolkit.report.report import report_of
from toolkit.results.result import Result
from toolkit.results.study import Study

MOST_DETAILED_RUNS = 60
MOST_TIMELINE_BLOCKS = 200


def render(study: Study, extras: Extras | None = None) -> str:
    stops = slider.stops(study)
    shared = {"study": study, "stops": stops, "chosen": next(stop for stop in stops if stop.is_recommended)}
    if week.is_week(study):
        return filled("week.html", Clock(None), **shared)
    detailed = [run for run in study if run.schedule][:MOST_DETAILED_RUNS]
    return filled("report.html", Clock.of(study), extras=extras or Extras(study), detailed=detailed, **shared)


def environment(*further: str) -> Environment:
    """The report's templates and helpers, after the templates of any further packages."""
    pages = Environment(
        loader=ChoiceLoader([PackageLoader(package) for package in (*further, "toolkit.report")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    modules = (words, tables, replanning, charts, before_after, week)
    helpers: dict[str, Any] = {module.__name__.rpartition(".")[2]: module for module in modules}
    helpers |= {"Clock": Clock, "minutes": minutes, "timeline": _timeline, "booked_times": _booked_times}
    helpers["report_of"] = report_of
    pages.globals |= helpers
    return pages


def filled(template: str, clock: Clock, **values: object) -> str:
    pages = environment()
    pages.globals["clock"] = clock
    return printable(pages.get_template(template).render(**values))


def _timeline(run: Result) -> dict[str, list[tuple[float, float]]] | None:
    """Blocks and breaks as (left, width), in percent of the day."""
    assert run.schedule is not None
    end, breaks = run.schedule.end, run.problem.breaks if run.problem else ()
    if not end or len(run.schedule.lengths) > MOST_TIMELINE_BLOCKS:
        return None
    spans = {
        "blocks": [
            (start, length)
            for start, length in zip(run.schedule.starts, run.schedule.lengths, strict=True)
            if length
        ],
        "breaks": [(start, min(stop, end) - start) for start, stop in breaks if start < end],
    }
    return {
        kind: [(round(100 * a / end, 2), round(100 * b / end, 2)) for a, b in found]
        for kind, found in spans.items()
    }


def _booked_times(run: Result) -> dict[str, list[tuple[float, int]]]:
    """Today's and the template's appointments, each as its percent of the day and how many it books."""
    assert run.schedule is not None
    schedule = run.schedule
    own = [start for start, size in zip(schedule.starts, schedule.patients, strict=True) for _ in range(size)]
    lines = {"Today": run.today.starts if run.today else (), "Template": own}
    return {
        name: [
            (round(100 * start / (schedule.end or 1), 2), count) for start, count in Counter(starts).items()
        ]
        for name, starts in lines.items()
        if starts
    }
