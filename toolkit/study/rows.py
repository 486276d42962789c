"""Running a study's rows, saving each at once, and skipping those that are done."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from toolkit.extension.resolving import resolve
from toolkit.model.clashes import Clash
from toolkit.model.errors import InputError, NotApplicable, PluginError, ToolkitError
from toolkit.results.result import INTERRUPTED, Result
from toolkit.results.study import Study
from toolkit.search.cautions import refuse_hopeless_search
from toolkit.search.given_schedule import given_schedule
from toolkit.search.goal import best_schedule
from toolkit.search.ranking import ranked
from toolkit.search.setup import Setup
from toolkit.search.solving import score_given, unsolved
from toolkit.search.watcher import Watcher
from toolkit.settings.study import Request, Row
from toolkit.study.journal import Journal
from toolkit.study.memory import memory_samples


def check_rows(rows: Sequence[Row]) -> None:
    """So that no typing error shows only hours later. A row whose booking rules clash fails by itself."""
    setup, clashes = None, []
    for row in rows:
        setup = Setup(row.settings, like=setup)
        if row.settings.task == "evaluate":
            given_schedule(setup)
            continue
        strategy = resolve("strategy", row.settings.strategy)
        try:
            refuse_hopeless_search(setup, strategy)
        except Clash as clash:
            clashes.append(clash)
    if clashes and len(clashes) == len(rows):
        raise clashes[0]


def run_rows(request: Request, journal: Journal, watcher: Watcher, may_find_nothing: bool = False) -> Study:
    """If no row gets a schedule, the first error is raised.

    With `may_find_nothing`, the strategies' own refusals and faults are listed instead.
    """
    rows, results = request.rows, {run.row: run for run in journal.done}
    errors, interrupted, setup = list[ToolkitError](), False, None

    def in_order() -> list[Result]:
        return [results[index] for index in sorted(results)]

    def any_found() -> bool:
        return any(run.schedule for run in results.values())

    for index, row in enumerate(rows):
        if index in results:
            continue
        watcher.begin(row.label, index, len(rows))
        try:
            setup = Setup(row.settings, like=setup)
            results[index] = replace(_run_row(row, setup, watcher, errors), row=index)
        except KeyboardInterrupt:
            if not any_found():
                raise
            interrupted = True
        if interrupted := interrupted or results[index].reason == INTERRUPTED:
            break
        if len(rows) > 1 and journal.can_resume and any_found():
            journal.keep(results)
    fatal = [
        error for error in errors if not (may_find_nothing and isinstance(error, NotApplicable | PluginError))
    ]
    if fatal and not any_found():
        raise fatal[0]
    if request.task == "compare" and not (interrupted and journal.can_resume):
        results = {run.row: run for run in _ranked_in_groups(rows, in_order(), setup)}
    return journal.save_runs(in_order(), complete=not interrupted)


def _ranked_in_groups(rows: Sequence[Row], runs: list[Result], setup: Setup | None) -> Iterator[Result]:
    for _, members in groupby(runs, key=lambda run: rows[run.row].group):
        group = list(members)
        setup = Setup(rows[group[0].row].settings, like=setup)
        yield from ranked(setup, group)


def _run_row(row: Row, setup: Setup, watcher: Watcher, errors: list[ToolkitError]) -> Result:
    searching = row.settings.task != "evaluate"
    result: Result
    with memory_samples(row.settings.measure_memory) as samples:
        try:
            result = (
                best_schedule(setup, watcher.progress)
                if searching
                else score_given(setup, given_schedule(setup))
            )
        except (InputError, PluginError) as error:
            errors.append(error.with_traceback(None))
            result = unsolved(setup, resolve("strategy", row.settings.strategy) if searching else None, error)
    memory = max(samples, default=None)
    return replace(
        result, label=row.label, varied=row.varied, published_cost=row.published_cost, memory_mb=memory
    )
