"""Running some rows in this process."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial

from toolkit._util.errors import InputError, PluginError, ToolkitError
from toolkit._util.in_step import in_step
from toolkit.config.request import Row
from toolkit.model.declaration import Use
from toolkit.plugin_host.resolving import resolve
from toolkit.plugin_host.task_calls import call_task
from toolkit.results.result import Result
from toolkit.results.sections import check_sections
from toolkit.search.solving import unsolved
from toolkit.simulation.settings import RunSettings
from toolkit.study.job import RunningJob
from toolkit.study.rows.memory import memory_samples


@dataclass(frozen=True, eq=False)
class Ran:
    """One row's result, and the error that it lists, if it does."""

    result: Result
    error: ToolkitError | None = None


class Runner:
    """Each row shares what it can with the one before it, such as its days."""

    def __init__(self, job: RunningJob[RunSettings]) -> None:
        self._latest = job

    def in_turn(self, rows: Iterable[tuple[int, Row]]) -> Generator[Ran, None, None]:
        """`rows` has each one's number in the study."""
        for number, row in rows:
            yield self._next(number, row)

    def in_step(self, rows: Iterable[tuple[int, Row]]) -> Generator[Ran, None, None]:
        """The same answers, in the order in which the rows end.

        A row that fails among others is run again alone, since it may only have lacked their memory. If the
        memory runs out, the rows that are left go on in two halves.
        """
        unbegun = iter(rows)
        left: dict[int, Row] = {}
        failed = []

        def works() -> Iterator[Callable[[], Ran]]:
            for number, row in unbegun:
                left[number] = row
                yield partial(self._next, number, row)

        with suppress(MemoryError), closing(in_step(works())) as ending:
            for _, ran in ending:
                number = ran.result.row
                row = left.pop(number)
                if ran.result.status == "failed":
                    failed.append((number, row))
                else:
                    yield ran
        rest = [*left.items(), *unbegun]
        for half in (rest[: len(rest) // 2], rest[len(rest) // 2 :]):
            yield from self.in_step(half) if len(half) > 1 else self.in_turn(half)
        yield from self.in_turn(failed)

    def _next(self, number: int, row: Row) -> Ran:
        job = self._latest.for_row(row)
        self._latest = job
        return _run(number, row, job)


def _run(number: int, row: Row, job: RunningJob[RunSettings]) -> Ran:
    assert row.task.run_row is not None
    failure: ToolkitError | None = None
    with memory_samples(row.settings.measure_memory) as samples:
        try:
            result = call_task(row.settings.task, row.task.run_row, job, Result)
            check_sections(row.settings.task, result)
        except (InputError, PluginError) as error:
            failure = error.with_traceback(None)
            strategy = resolve("strategy", row.settings.strategy) if Use.SEARCH in row.task.uses else None
            result = unsolved(job.setup, strategy, error)
    result = replace(
        result,
        row=number,
        label=row.label or result.label,
        varied=row.varied,
        published_cost=row.published_cost,
        memory_mb=max(samples, default=None),
    )
    return Ran(result, failure)
