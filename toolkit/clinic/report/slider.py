"""The positions of a report's slider. Each is a whole study, so that every part of the page can follow it."""

import base64
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from toolkit.clinic.report import week
from toolkit.clinic.report.front_desk import template_files
from toolkit.clinic.results.comparison import Template
from toolkit.clinic.results.trade_off import TradeOffPoint
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Interval
from toolkit.results.result import Result
from toolkit.results.study import Study

#: A week's slider goes this many steps to each side.
STEPS = 2
#: Beyond this, the files for every position would make the page too large.
MOST_OFFERED = 2500
MEDIA_TYPES = {
    "template.xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "template.csv": "text/csv",
}


@dataclass(frozen=True, eq=False)
class Stop:
    study: Study
    place: int
    is_recommended: bool

    @cached_property
    def downloads(self) -> dict[str, str]:
        """Each file's address, which holds the file itself."""
        if sum(sum(run.schedule.patients) for run in self.study if run.schedule) > MOST_OFFERED:
            return {}
        files = template_files(self.study)
        return {
            name: f"data:{kind};base64,{base64.b64encode(files[name]).decode()}"
            for name, kind in MEDIA_TYPES.items()
        }


def stops(study: Study) -> list[Stop]:
    """From the least waiting to the least overtime. A study without a trade-off has only itself."""
    if week.is_week(study):
        runs = [tuple(stepped(run, step) for run in study) for step in range(-STEPS, STEPS + 1)]
        distinct = [each for place, each in enumerate(runs) if not place or each != runs[place - 1]]
        return [
            Stop(replace(study, runs=each), place, each == study.runs) for place, each in enumerate(distinct)
        ]
    if study.trade_off is None or not study.runs:
        return [Stop(study, 0, True)]
    # The saving and the backtest belong to the recommended template alone.
    return [
        Stop(study, place, True)
        if place == study.trade_off.chosen
        else Stop(
            replace(study, runs=(_at_point(study[0], point),), trade_off=None, backtest=None), place, False
        )
        for place, point in enumerate(study.trade_off.points)
    ]


def stepped(run: Result, step: int) -> Result:
    """With the alternative that lies so many steps towards less overtime, or as near to that as there is."""
    if not step or run.comparison is None or run.experience is None:
        return run
    wait, others = run.experience.booked.mean, run.comparison.alternatives
    side = [
        each
        for each in (others if step > 0 else others[::-1])
        if (each.experience.booked.mean - wait) * step > 0
    ]
    return with_template(run, side[: abs(step)][-1]) if side else run


def with_template(run: Result, template: Template) -> Result:
    lengths = tuple(later - earlier for earlier, later in pairwise([*template.starts, template.end]))
    schedule = Schedule(lengths, (1,) * len(lengths), template.sequence)
    comparison = run.comparison and replace(run.comparison, today_is_best=False, numbers=())
    run = replace(run, estimate=template.estimate, experience=template.experience)
    return replace(run, schedule=schedule, comparison=comparison, cost_of_rules=None, above_optimum=None)


def _at_point(run: Result, point: TradeOffPoint) -> Result:
    assert run.schedule is not None and run.experience is not None and run.estimate is not None
    over_30 = math.nan if point.share_over_30 is None else point.share_over_30
    day = replace(
        run.experience,
        booked=replace(run.experience.booked, mean=point.mean_wait, share_over_30=over_30),
        walk_ins=None,
        mean_waits=point.mean_waits,
        p90_waits=point.p90_waits,
        overtime_chance=point.overtime_chance,
        median_finish=point.median_finish,
    )
    totals = replace(run.estimate, idle=Interval(point.idle, 0), overtime=Interval(point.overtime, 0))
    moved = with_template(run, Template(point.starts, point.end, None, totals, day))
    assert moved.schedule is not None
    return replace(moved, schedule=replace(run.schedule, lengths=moved.schedule.lengths))
