"""The settings of each of the clinic's tasks: the toolkit's, and its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from toolkit.clinic.settings.left_to_log import LeftToLog, checked_keys
from toolkit.clinic.settings.log import LogSettings
from toolkit.clinic.settings.now import Now
from toolkit.clinic.settings.serve import ServeSettings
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
    left_to_log: LeftToLog = field(default=LeftToLog())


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
