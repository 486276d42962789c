"""The settings of a whole study, and the rows that they make."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.json_types import JsonObject
from toolkit._util.options import typed
from toolkit.model.declaration import Trait, Use, run_checks, setting
from toolkit.plugin_api.protocols import StrategyLike
from toolkit.plugin_api.task import Task
from toolkit.plugin_host import defaults
from toolkit.simulation.settings import RunSettings

MOST_DOME_ROWS = 7
#: These settings only say how the runs are shown.
OF_THE_PAPER = Trait.INCIDENTAL | Trait.IMPLIES_TASK | Trait.UNSWEPT


def _text(key: str, given: object) -> object:
    return typed(key, given, str)


def _vary(key: str, given: object) -> dict[str, list[object]]:
    if given is None or (isinstance(given, list) and not given):
        return {}
    if not isinstance(given, Mapping):
        raise SettingError(key, given, "it must map settings to lists, such as {cost.idle: [1, 50]}.")
    for name, values in given.items():
        if isinstance(values, Mapping) and values:
            rule = f"it must be a list. For one of its parts, write {name}.{next(iter(values))} as the key."
            raise SettingError(f"{key}.{name}", values, rule)
    return {str(name): check.items(f"{key}.{name}", values, "[1,50]") for name, values in given.items()}


def _rows(key: str, given: object) -> list[object]:
    rows = check.items(key, given or [], "[{label:busy,problem.blocks:12}]")
    if not all(isinstance(row, Mapping) for row in rows):
        raise SettingError(key, rows, "each row must be a dictionary of settings.")
    return rows


def _dome_rows(key: str, given: object) -> list[int]:
    rows = [check.whole(key, row, low=1) for row in check.items(key, given or [], "[1,3,7]")]
    if len(rows) > MOST_DOME_ROWS:
        raise SettingError(key, given, f"at most {MOST_DOME_ROWS} lines can be told apart in one figure.")
    return list(dict.fromkeys(rows))


def checked_files(key: str, given: object) -> list[str]:
    return [str(file) for file in check.items(key, given or [], "[my_plugin.py]")]


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """The settings that no row can change."""

    strategies: Sequence[StrategyLike] = setting(
        defaults.COMPARED,
        "What to compare. An entry may have options, as in `{name:optuna,trials:500}`.",
        Trait.IMPLIES_TASK,
        use=Use.STRATEGIES,
        plugin="strategy",
    )
    vary: Mapping[str, Sequence[object]] = setting(
        {}, "A row for every combination, such as `{cost.idle:[1,50]}`.", check=_vary
    )
    rows: Sequence[Mapping[str, object]] = setting(
        (), "Rows that each change some settings, such as `[{label:busy,problem.blocks:12}]`.", check=_rows
    )
    paper: bool = setting(
        False,
        "Show the study as the paper does: with its table, also as `table.tex`, a dome and a unimodal curve.",
        OF_THE_PAPER | Trait.ONLY_ADDS,
        use=Use.OPTIMUM,
        check=check.flag,
        formerly=False,
    )
    dome_rows: Sequence[int] = setting(
        (),
        "The rows of that table, from 1, that the dome shows. By default, four that differ most.",
        OF_THE_PAPER,
        use=Use.OPTIMUM,
        check=_dome_rows,
    )
    unimodal_block: int | None = setting(
        None,
        "The block, from 1, whose length the unimodal curve changes. By default, the middle one.",
        OF_THE_PAPER,
        use=Use.OPTIMUM,
        check=partial(check.whole, low=1),
    )
    title: str | None = setting(None, "The report's heading.", Trait.TEXT | Trait.UNSWEPT, check=_text)
    problem_file: str | None = setting(
        None, "Your own YAML file, which may hold any setting.", Trait.TEXT | Trait.INCIDENTAL, check=_text
    )
    plugin_files: Sequence[str] = setting(
        (), "Local `.py` files to load as plugins.", Trait.INPUT, check=checked_files
    )
    rerun: str | None = setting(
        None, "A `results.json` whose settings are run again.", Trait.TEXT | Trait.INCIDENTAL, check=_text
    )
    output: str | None = setting(
        None,
        "The folder for the files; by default `outputs/DATE/TIME`. The same command resumes there.",
        Trait.TEXT | Trait.UNSWEPT | Trait.INCIDENTAL | Trait.LOCAL,
        check=_text,
    )
    overwrite: bool = setting(
        False, "Replace the results of a different run.", Trait.INCIDENTAL | Trait.LOCAL, check=check.flag
    )

    def __post_init__(self) -> None:
        run_checks(self)


@dataclass(frozen=True)
class Row:
    """One run that is still to be made."""

    task: Task
    settings: RunSettings
    label: str = ""
    #: The settings that set it apart, as results.json shows them.
    varied: JsonObject = field(default_factory=dict)
    #: The rows of one comparison share this number.
    group: int = 0
    published_cost: float | None = None


@dataclass(frozen=True)
class Request:
    """All that one command or call asks for, checked."""

    task_name: str
    task: Task
    study: StudySettings
    rows: tuple[Row, ...]
    #: The settings as results.json records them, and as `rerun` reads them again.
    config: JsonObject
    #: The data and the code that it reads, and the files that its settings came from.
    inputs: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()

    @property
    def files(self) -> tuple[str, ...]:
        """All that it reads, and so must never replace."""
        return (*self.inputs, *self.sources)
