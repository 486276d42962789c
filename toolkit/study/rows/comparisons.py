"""Ranking the runs of each comparison in a study. The comparisons are scored in step."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter

from toolkit._util.in_step import in_step
from toolkit.results.result import Result, with_warnings
from toolkit.search.comparing.ranking import NOT_RANKED, ranked
from toolkit.simulation.scoring.scorer import Scorer
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.rows.parcels import SMALL_ROW, with_same_days_together

#: So many comparisons are in step at a time, if their days are small.
AT_ONCE = 256


def ranked_by_group(job: RunningJob[RunSettings], runs: Sequence[Result]) -> tuple[Result, ...]:
    """The runs in their own order, each with its standing in the comparison that its row belongs to."""
    rows = job.request.rows
    groups = {}
    for _, members in groupby(runs, key=lambda run: rows[run.row].group):
        group = list(members)
        groups[group[0].row] = group

    def rank(first_row: int) -> list[Result]:
        nonlocal job
        group = groups[first_row]
        apart = _of_another_day(job, group)
        alike = [run for run in group if run.row not in apart]
        if not alike:
            return [apart[run.row] for run in group]
        job = job.for_row(rows[alike[0].row])
        return sorted([*ranked(job.setup, alike), *apart.values()], key=attrgetter("row"))

    order = [number for sharing in with_same_days_together(rows, groups) for number in sharing]
    most_patients = max((rows[number].settings.problem.numbers[-1] for number in order), default=1)
    size = max(1, min(AT_ONCE, SMALL_ROW // 16 // most_patients))
    for start in range(0, len(order), size):
        some = order[start : start + size]
        if len(some) == 1:
            groups[some[0]] = rank(some[0])
            continue
        for place, group in in_step([partial(rank, number) for number in some]):
            groups[some[place]] = group
    return tuple(run for group in groups.values() for run in group)


def _of_another_day(job: RunningJob[RunSettings], group: Sequence[Result]) -> dict[int, Result]:
    """By their rows: the runs that no other row's backend may score, each with a warning that says so."""
    rows = [job.request.rows[run.row] for run in group]
    if len({repr(row.settings.backend) for row in rows}) == 1:
        return {}
    apart = {}
    for row, run in zip(rows, group, strict=True):
        if run.schedule is None:
            continue
        setup = job.for_row(row).setup
        found = Scorer(setup).difference_from_ours(run.schedule)
        if found:
            apart[run.row] = with_warnings(run, f"The run on the {setup.backend} {NOT_RANKED} {found}")
    return apart
