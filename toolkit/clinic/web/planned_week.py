"""A week that was planned from an uploaded log, with the user's changes to it."""

from dataclasses import dataclass, field, replace

from toolkit import Result, Study
from toolkit._util.json_types import JsonObject
from toolkit.clinic.web.desk import Desk
from toolkit.clinic.web.forms.entries import Entries


@dataclass(eq=False)
class Week:
    """A week that was planned from a log."""

    planned: Study
    #: As the user's own file would state them, with the log beside it.
    settings: JsonObject
    log_key: str
    #: For each session that has a template, by its row: its desk, and the key in that desk's address.
    desks: dict[int, Desk] = field(default_factory=dict)
    desk_keys: dict[int, str] = field(default_factory=dict)
    #: The form for the rules and the doctors' habits: as it was planned with, and as it was last refused.
    entries: Entries = field(default_factory=Entries)
    refused_entries: Entries | None = None

    @property
    def changed_settings(self) -> JsonObject:
        """Those that give the week with the user's changes."""
        changes = [desk.change() for desk in self.desks.values() if desk.edited]
        if not changes:
            return self.settings
        return self.settings | {"sessions": changes}

    @property
    def study(self) -> Study:
        """The week with the user's changes."""
        runs: list[Result] = []
        for run in self.planned:
            if run.row in self.desks:
                runs.append(self.desks[run.row].result)
            else:
                runs.append(run)
        return replace(self.planned, runs=tuple(runs))
