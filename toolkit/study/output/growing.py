"""A study that is given more rows keeps those that it has finished. A row is known by its settings."""

import warnings
from collections import defaultdict, deque
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from toolkit._util.errors import InputError
from toolkit._util.json_types import JsonObject, fields_of
from toolkit.config.catalogue import catalogue, former_values, plain_default
from toolkit.config.layers import lies_within
from toolkit.config.reading import read_request
from toolkit.config.request import Row
from toolkit.config.values.interpolation import LISTED
from toolkit.model.declaration import Use
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import registry
from toolkit.results.result import INTERRUPTED, Result, has_answer
from toolkit.results.study import Study
from toolkit.search.comparing.ranking import unranked
from toolkit.study.identity import identity
from toolkit.study.output.same_run import (
    DifferentRun,
    change_in_words,
    changed_options,
    changed_settings,
    refuse_other_sources,
    value_at,
)
from toolkit.study.rows.curves import with_curve_to_keep

#: The settings that only say which rows there are.
ROW_LISTS = ("vary", "rows", "strategies", LISTED)


def carried_over(old: Study, new: Study) -> Study:
    """The old study, with its runs as rows of the new one, of which only the settings are read.

    Raises:
        DifferentRun: The two differ in more than their rows, or a finished row would be lost.
    """
    changed = changed_settings(old, new)
    for key in changed:
        if not _may_differ(key, old.config, new.config):
            raise DifferentRun(change_in_words(key, old.config, new.config))
    refuse_other_sources(old, new)
    if not changed:
        return old
    rows = _rows_of(new.config)
    old_rows = _rows_of(_as_it_was(changed, old.config, new.config))
    numbers: dict[Hashable, deque[int]] = defaultdict(deque)
    for number, row in enumerate(rows):
        numbers[_key(row)].append(number)
    kept = []
    lost = []
    for run in filter(_is_worth_keeping, old):
        places = numbers[_key(old_rows[run.row])] if run.row < len(old_rows) else None
        if places:
            kept.append(_moved(run, old_rows[run.row], places.popleft(), rows))
        elif has_answer(run):
            lost.append(run)
    if lost:
        raise _loss(lost, changed, old.config, new.config)
    return replace(old, runs=tuple(sorted(kept, key=lambda run: run.row)), complete=False)


def _may_differ(key: str, old: JsonObject, new: JsonObject) -> bool:
    """A setting that one of the two varies may, as when `seed=1` grows into `vary={seed:[1,2]}`."""
    task = registry().tasks().get(str(new.get("task")))
    if task is None or task.run_row is None or key == "task":
        return False
    if any("${" in str(value_at(key, config)) for config in (old, new)):
        return True  # It refers to a varied one. While that had one value, it was stored as that value.
    varied = [*(old.get("vary") or ()), *(new.get("vary") or ())]
    return any(lies_within(key, name) for name in (*ROW_LISTS, *varied))


def _as_it_was(changed: Sequence[str], old: JsonObject, new: JsonObject) -> JsonObject:
    """The new settings, with the changes undone. Unlike the old ones, these have all that came later."""
    old = {LISTED: []} | former_values() | old
    config = dict(new)
    for head in {LISTED, *(key.partition(".")[0] for key in changed)}:
        config[head] = old[head] if head in old else plain_default(catalogue()[head])
    return config


def _rows_of(config: JsonObject) -> Sequence[Row]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They were given when the settings were first read.
            return read_request(config).rows
    except InputError as error:
        raise DifferentRun(f"its rows cannot be made again: {str(error).rstrip('.')}") from None


def _key(row: Row) -> Hashable:
    """It does not depend on whether a plugin's default options are spelt out."""
    settings = fields_of(row.settings)
    for kind in KINDS:
        plugin = settings.get(kind)
        if isinstance(plugin, str):
            settings[kind] = {"name": plugin}
        elif isinstance(plugin, Mapping):
            settings[kind] = {option: plugin[option] for option in changed_options(kind, dict(plugin))}
    return identity(settings)


def _is_worth_keeping(run: Result) -> bool:
    """The others would be run again in any case."""
    return run.status != "failed" and run.reason != INTERRUPTED


def _moved(run: Result, old_row: Row, number: int, rows: Sequence[Row]) -> Result:
    """The run as the new study would have made it. A value's label may change beside new ones."""
    row = rows[number]
    if Use.STRATEGIES in row.task.uses:
        run = unranked(run)
    tasks_label = "" if old_row.label else run.label
    return replace(
        with_curve_to_keep(run, len(rows)),
        row=number,
        label=row.label or tasks_label,
        varied=row.varied,
        published_cost=row.published_cost,
        cost_model=None,
    )


def _loss(lost: Sequence[Result], changed: Sequence[str], old: JsonObject, new: JsonObject) -> DifferentRun:
    changes = "; ".join(change_in_words(key, old, new) for key in changed if key != LISTED)
    example = f", such as '{lost[0].label}'" if lost[0].label else ""
    return DifferentRun(
        changes,
        f"It would lose {len(lost):,} of its finished rows{example}. To extend it, give the old values too.",
    )
