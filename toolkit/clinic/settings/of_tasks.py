"""The settings of each of the clinic's tasks: the toolkit's, and its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from toolkit._util import check
from toolkit.clinic.settings.left_to_log import LeftToLog, checked_keys
from toolkit.clinic.settings.log import LogSettings
from toolkit.clinic.settings.new_habits import NewHabits, checked_habits
from toolkit.clinic.settings.now import Now
from toolkit.clinic.settings.serve import ServeSettings
from toolkit.clinic.settings.session_changes import SessionChange, checked_adoption, checked_changes
from toolkit.model.declaration import Trait, setting
from toolkit.simulation.settings import RunSettings


@dataclass(frozen=True, kw_only=True)
class LogTaskSettings(RunSettings):
    log: LogSettings = setting(
        LogSettings(),
        "Columns are named by their headers. One that is not named may be proposed; `none` rules that out.",
        Trait.IMPLIES_TASK,
        title="The visit log",
    )
    from_log: Sequence[str] | None = setting(
        None,
        "Which settings of the day are read from the log, such as `[problem.end,problem.pace]`. By default, "
        "all that it can supply and you have not set.",
        check=checked_keys,
        formerly=[],
    )
    last_start_before_end: float | None = setting(
        None,
        "A booking rule for sessions of any length: the least minutes from the last appointment to the end.",
        check=check.number,
        replaces="problem.last_start",
    )
    left_to_log: LeftToLog = field(default=LeftToLog())


@dataclass(frozen=True, kw_only=True)
class WeekTaskSettings(LogTaskSettings):
    adopt: str = setting(
        "recommended",
        "The template that each session gets: `recommended`, `by_type` with one slot length for each type, "
        "or `simple`.",
        Trait.IMPLIES_TASK,
        check=checked_adoption,
    )
    sessions: Sequence[SessionChange] | None = setting(
        None,
        "Other templates for single sessions, such as `[{label:'Dr A, Mon 08:30',adopt:simple}]`. In place "
        "of `adopt`, an entry may have `starts` and a `sequence`.",
        Trait.IMPLIES_TASK | Trait.UNSWEPT | Trait.VERBATIM,
        check=checked_changes,
    )
    habits: Sequence[NewHabits] | None = setting(
        None,
        "A late start or a turnover to plan for, such as `[{doctor:'Dr A',doctor_lateness:0,turnover:2}]`. "
        "Today's figures keep the habits that the log shows.",
        Trait.IMPLIES_TASK | Trait.UNSWEPT | Trait.VERBATIM,
        check=checked_habits,
    )


@dataclass(frozen=True, kw_only=True)
class ReplanTaskSettings(RunSettings):
    now: Now = setting(
        Now(),
        "How the day stands. Patients count in booked order.",
        Trait.IMPLIES_TASK,
        title="The day so far",
    )


@dataclass(frozen=True, kw_only=True)
class ServeTaskSettings(RunSettings):
    serve: ServeSettings = setting(
        ServeSettings(), "The page listens on this computer alone.", Trait.IMPLIES_TASK, title="The web page"
    )
