"""A report's slider. Each of its stops is a whole study, so that every part of the page can follow it."""

import base64
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from toolkit.clinic.report.front_desk import MEDIA_TYPES
from toolkit.clinic.report.standing import is_unsure
from toolkit.clinic.results.adopting import as_a_schedule, as_a_template
from toolkit.clinic.results.comparison import Template
from toolkit.clinic.results.trade_off import TradeOffPoint
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Experience, Interval
from toolkit.results.result import Result
from toolkit.results.study import Study

#: A week's slider goes this many steps to each side.
STEPS = 2
#: With more patients than this, the files for every stop would make the page too large.
MOST_OFFERED = 2500

#: Makes a study's files for the front desk, by their names.
FileMaker: TypeAlias = Callable[[Study], dict[str, bytes]]


@dataclass(frozen=True, eq=False)
class Stop:
    study: Study
    place: int
    is_recommended: bool
    files_of: FileMaker

    @cached_property
    def downloads(self) -> dict[str, str]:
        """Each file's address, which holds the file itself."""
        if sum(sum(run.schedule.patients) for run in self.study if run.schedule) > MOST_OFFERED:
            return {}
        return {
            name: f"data:{MEDIA_TYPES[name]};base64,{base64.b64encode(content).decode()}"
            for name, content in self.files_of(self.study).items()
        }


@dataclass(frozen=True)
class Slider:
    #: From the least waiting to the least overtime.
    stops: list[Stop]

    @property
    def moves(self) -> bool:
        return len(self.stops) > 1

    @property
    def recommended(self) -> Stop:
        return next(stop for stop in self.stops if stop.is_recommended)


def along_the_trade_off(study: Study, files_of: FileMaker) -> Slider:
    """A plan's slider. Without a trade-off, its only stop is the plan itself."""
    if study.trade_off is None or is_unsure(study[0]):
        return Slider([Stop(study, 0, True, files_of)])
    stops = []
    for place, point in enumerate(study.trade_off.points):
        if place == study.trade_off.chosen:
            stops.append(Stop(study, place, True, files_of))
        else:
            # The saving and the backtest belong to the recommended template alone.
            other = replace(study, runs=(_at_point(study[0], point),), trade_off=None, backtest=None)
            stops.append(Stop(other, place, False, files_of))
    return Slider(stops)


def across_the_week(study: Study, files_of: FileMaker) -> Slider:
    """A week's slider, which moves all its sessions together."""
    stops: list[Stop] = []
    for step in range(-STEPS, STEPS + 1):
        runs = tuple(_stepped(run, step) for run in study)
        if not stops or runs != stops[-1].study.runs:
            stops.append(Stop(replace(study, runs=runs), len(stops), runs == study.runs, files_of))
    return Slider(stops)


def _stepped(run: Result, step: int) -> Result:
    """With the alternative that lies so many steps towards less overtime, or as near to that as there is."""
    if step == 0 or run.comparison is None or run.experience is None or is_unsure(run):
        return run
    wait = run.experience.booked.mean
    alternatives = run.comparison.alternatives
    if step > 0:
        nearest_first = [each for each in alternatives if each.experience.booked.mean > wait]
    else:
        nearest_first = [each for each in reversed(alternatives) if each.experience.booked.mean < wait]
    if not nearest_first:
        return run
    template: Template = nearest_first[: abs(step)][-1]
    return _with_alternative(run, as_a_schedule(template), template.estimate, template.experience)


def _at_point(run: Result, point: TradeOffPoint) -> Result:
    assert run.schedule is not None and run.experience is not None and run.estimate is not None
    over_30 = math.nan if point.share_over_30 is None else point.share_over_30
    experience = replace(
        run.experience,
        booked=replace(run.experience.booked, mean=point.mean_wait, share_over_30=over_30),
        walk_ins=None,
        mean_waits=point.mean_waits,
        p90_waits=point.p90_waits,
        overtime_chance=point.overtime_chance,
        median_finish=point.median_finish,
    )
    estimate = replace(run.estimate, idle=Interval(point.idle, 0), overtime=Interval(point.overtime, 0))
    lengths = tuple(later - start for start, later in pairwise([*point.starts, point.end]))
    schedule = replace(run.schedule, lengths=lengths)
    return _with_alternative(run, schedule, estimate, experience)


def _with_alternative(run: Result, schedule: Schedule, estimate: Estimate, experience: Experience) -> Result:
    """What was found out about the recommended template alone is dropped."""
    comparison = run.comparison
    if comparison is not None:
        comparison = replace(
            comparison, today_is_best=False, numbers=(), what_ifs=(), recommended=as_a_template(run)
        )
    return replace(
        run,
        schedule=schedule,
        estimate=estimate,
        experience=experience,
        comparison=comparison,
        cost_of_rules=None,
        above_optimum=None,
    )
