"""A row of the table of tasks."""

import dataclasses
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from toolkit._util.json_types import JsonObject
from toolkit.model.declaration import Use, declarations

if TYPE_CHECKING:
    from toolkit.report.report import Report
    from toolkit.results.result import Result, Solution
    from toolkit.results.study import Study
    from toolkit.simulation.settings import RunSettings

Settings = TypeVar("Settings", bound="RunSettings", covariant=True)


class Job(Protocol[Settings]):
    """What a task is handed: its checked settings, and the means to search, show progress and save."""

    @property
    def settings(self) -> Settings:
        """The run's settings, in the task's own class. In `run_row` and `check`, they are that row's."""

    @property
    def done(self) -> "list[Result]":
        """The finished runs that an earlier try with these settings kept. They need not be run again."""

    def solve(self, **changes: Any) -> "Solution":
        """Search and score as `toolkit.solve` does, with the job's settings.

        Args:
            changes: Settings that differ for this one search, such as `problem` or `strategy`.

        Returns:
            The schedule with its score. After Ctrl-C it is the best so far, and its status is "unfinished".

        Raises:
            KeyboardInterrupt: An earlier search of this job was interrupted.
        """

    def begin(self, label: str, done: int = 0, total: int = 1) -> None:
        """Tell the user that a step starts, after `done` of `total` like it."""

    def keep(self, study: "Study") -> None:
        """Save the study so far, as unfinished, so that nothing is lost if the run is stopped."""


class Supplier(Protocol):
    """For a task that works out some of the toolkit's settings itself, unless the user states them."""

    @property
    def placeholders(self) -> Mapping[str, str]:
        """For a setting that it supplies by default, the word that stands in the place of its value."""

    @property
    def listed_in(self) -> str:
        """The task's own setting that lists what else it supplies, so that a saved run says so."""

    def listed(self, settings: JsonObject, stated: Set[str], /) -> JsonObject:
        """The composed settings with that list filled in. `stated` has the keys that the user gave."""

    def read(self, values: JsonObject, /) -> JsonObject:
        """The values to build the task's settings from, with no placeholder left among them."""


@dataclass(frozen=True, kw_only=True)
class Task:
    """What `task=NAME` needs, does and reports. The hook `toolkit_tasks` registers it.

    It has `run`, `run_row` or both. The host composes and checks the settings, takes the folder, saves what
    comes back, and shows it.
    """

    #: One sentence on what it does, for `--help`.
    summary: str
    #: The heading of its report, unless the user sets `title`.
    title: str = "Appointment schedule"
    #: Takes a `Job`, does the work and returns the study. By default, each row goes to `run_row`.
    run: "Callable[[Any], Study] | None" = None
    #: The same for one row. With it, the task takes `vary` and `rows`, and resumes where it was stopped.
    run_row: "Callable[[Any], Result] | None" = None
    #: Takes each row's `Job` before any is run, and raises `InputError` for settings that cannot work.
    check: "Callable[[Any], None] | None" = None
    #: The toolkit's settings that it reads. The user is told of any other that is given.
    uses: Use = Use.SOLVING
    #: Those that would make its result wrong, so that they are refused even in a file.
    refuses: Use = Use.NOTHING
    #: A subclass of `RunSettings` that declares its own settings, if it has any.
    settings: "type[RunSettings] | None" = None
    #: What works out settings for it that the user leaves out.
    supplier: Supplier | None = None
    #: The dataclasses that it adds to `Study.sections` or `Result.sections`, by their names there.
    sections: Mapping[str, type] = field(default_factory=dict)
    #: Makes the report of its study, and of any that holds its sections. By default, the toolkit's.
    report: "Callable[[Study], Report] | None" = None
    #: The files that its report adds to the folder, so that they are never mixed with another run's.
    files: tuple[str, ...] = ()
    #: False for a task that only prints or serves. It gets no folder, and cannot be swept.
    has_results: bool = True
    #: True for one that runs until it is stopped, which `toolkit.run` therefore refuses.
    command_line_only: bool = False

    def __post_init__(self) -> None:
        if self.run is None and self.run_row is None:
            raise TypeError("a Task needs run or run_row.")
        if isinstance(self.files, str):
            raise TypeError(f"a Task's files are a tuple of names, such as ({self.files!r},).")
        for name, cls in self.sections.items():
            if not (isinstance(cls, type) and dataclasses.is_dataclass(cls)):
                raise TypeError(f"the section '{name}' must be a dataclass: give the class itself.")
        if self.settings is not None:
            _check_settings_class(self.settings, is_supplied=self.supplier is not None)


def _check_settings_class(cls: type, is_supplied: bool) -> None:
    """A supplier may fill in a field that is no setting. Any other would be out of the user's reach."""
    name = getattr(cls, "__name__", cls)
    if "__dataclass_fields__" not in getattr(cls, "__dict__", ()) or not isinstance(cls, type):
        raise TypeError(
            f"a Task's settings, {name}, must be a class with @dataclass(frozen=True, kw_only=True)."
        )
    declared = declarations(cls)
    if not {"task", "problem", "opens"}.issubset(declared):
        raise TypeError(f"a Task's settings, {name}, must be a subclass of toolkit.plugin.RunSettings.")
    groups = [type(each.default) for each in declared.values() if dataclasses.is_dataclass(each.default)]
    for holder in groups if is_supplied else [cls, *groups]:
        for each in dataclasses.fields(holder):
            if each.init and each.name not in declarations(holder):
                raise TypeError(
                    f"{holder.__name__}.{each.name} must be declared with setting(default, help)."
                )
