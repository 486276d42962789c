"""A study as one HTML file that needs nothing else."""

from dataclasses import replace
from itertools import pairwise

from jinja2 import Environment, PackageLoader, StrictUndefined

from toolkit.report import charts, replanning, tables, words
from toolkit.report.extras import Extras
from toolkit.report.formats import Clock, minutes, printable
from toolkit.results.result import Result
from toolkit.results.study import Study

MOST_DETAILED_RUNS = 60
MOST_TIMELINE_BLOCKS = 200


def render(study: Study, extras: Extras | None = None) -> str:
    clock = Clock.of(study)
    detailed = [run for run in study if run.schedule][:MOST_DETAILED_RUNS]
    return filled(
        "report.html",
        clock,
        study=study,
        extras=extras or Extras(study),
        detailed=detailed,
        slider=_slider(study, clock),
    )


def filled(template: str, clock: Clock, **values: object) -> str:
    pages = Environment(
        loader=PackageLoader("toolkit.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.globals |= {
        "words": words,
        "tables": tables,
        "replanning": replanning,
        "charts": charts,
        "clock": clock,
        "timeline": _timeline,
    }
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


def _slider(study: Study, clock: Clock) -> dict[str, object] | None:
    """Everything that the slider shows, ready as text, so that the script has nothing to compute."""
    if not study.trade_off:
        return None
    plan, chart, stops = study[0], charts.of_trade_off(study.trade_off), []
    assert plan.schedule is not None and plan.experience is not None
    for point, position in zip(study.trade_off.points, chart.placed(chart.series[0]), strict=True):
        times = [*point.starts, point.end]
        schedule = replace(plan.schedule, lengths=tuple(b - a for a, b in pairwise(times)))
        day = replace(plan.experience, mean_waits=point.mean_waits, p90_waits=point.p90_waits)
        shown = {
            "Mean wait": f"{minutes(point.mean_wait)} min",
            "Idle time": f"{minutes(point.idle)} min",
            "Overtime": f"{minutes(point.overtime)} min",
            "Days with overtime": f"{point.overtime_chance:.0%}",
            "Typical finish": clock.about(point.median_finish),
        }
        rows = tables.template(replace(plan, schedule=schedule, experience=day), clock, 1000).rows
        cells = [list(map(printable, row)) for row in rows]  # As JSON, they escape the page's own pass.
        stops.append({"position": position, "figures": list(shown.items()), "rows": cells})
    return {"chart": chart, "stops": stops, "chosen": study.trade_off.chosen}
