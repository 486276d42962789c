"""Which column serves which role: those that the user names, and those whose headers say so."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from toolkit._util import check
from toolkit._util.errors import Doubt, InputError, SettingError
from toolkit.clinic.settings.log import ROLES, LogSettings
from toolkit.tabular.headers import key, roles_for

#: These change what is planned, so they are taken unasked only to read today's practice.
GAINS = {"type": "fit each type of visit", "day": "fit to like days and backtest a plan"}


@dataclass(frozen=True)
class Wanted:
    """What a log is read for."""

    #: For each role that may be filled, the setting that names its column.
    settings: Mapping[str, str] = field(default_factory=lambda: {role: f"log.{role}" for role in ROLES})
    #: False if the user has said how long a visit takes.
    durations: bool = True
    #: Whether the booked times matter for more than the lateness.
    bookings: bool = False
    #: Whether to find the days, doctors, sessions and types: always, or if the log has booked times.
    week: bool = False
    practice: bool = False


def choose_columns(headers: list[str], log: LogSettings, wanted: Wanted, notes: list[str]) -> dict[str, int]:
    """The place of the column for each role."""
    choice = _Choice(headers, log, wanted, notes)
    choice.take_durations()
    choice.propose("missed")
    choice.take_bookings()
    choice.take_groups()
    if log.status and "missed" not in choice.chosen:
        raise InputError(f"log.status needs the column of statuses. Set log.missed. {_listed(headers)}")
    return choice.chosen


def named_column(headers: list[str], wanted: str, setting: str) -> int:
    exact = [at for at, header in enumerate(headers) if header.strip() == wanted.strip()]
    found = exact or [at for at, header in enumerate(headers) if key(header) == key(wanted)]
    if len(found) > 1:
        raise SettingError(setting, wanted, f"{len(found)} columns have that header. Rename all but one.")
    if not found:
        hint = check.suggestion(wanted, [header.strip() for header in headers])
        raise SettingError(setting, wanted, f"there is no such column.{hint} {_listed(headers)}")
    return found[0]


def _listed(headers: list[str]) -> str:
    return f"The columns are: {', '.join(repr(header.strip()) for header in headers[:60] if header.strip())}."


class _Choice:
    def __init__(self, headers: list[str], log: LogSettings, wanted: Wanted, notes: list[str]) -> None:
        self._headers, self._wanted, self._notes = headers, wanted, notes
        self.chosen = {
            role: named_column(headers, header, wanted.settings[role]) for role, header in log.named.items()
        }
        # A time stamp can give the day too.
        taken = {at for role, at in self.chosen.items() if role != "day"}
        self._free = {
            role: [at for at, header in enumerate(headers) if role in roles_for(header) and at not in taken]
            for role in wanted.settings
            if getattr(log, role) is None
        }

    def propose(self, *roles: str) -> bool:
        """Take a column for each of the roles, or for none."""
        if not all(role in self.chosen or len(self._free.get(role, ())) == 1 for role in roles):
            return False
        self.chosen |= {role: self._free[role][0] for role in roles if role not in self.chosen}
        return True

    def take_durations(self) -> None:
        """With both a column of durations and the times, each can check the other."""
        filled = [at for at, header in enumerate(self._headers) if header.strip()]
        if len(filled) == 1 and "duration" in self._free:
            self._free["duration"] = filled
        for role in ("start", "finish"):
            self._prefer(role, "actual")
        by_name = "finish" in self.chosen
        timed = self.propose("start", "finish")
        if timed and by_name:
            return
        unclear = len(self._free.get("duration", ())) > 1
        if not self.propose("duration") and (unclear or (self._wanted.durations and not timed)):
            settings = self._wanted.settings
            other = ", or log.start and log.finish" if "start" in settings else ""
            typed = " If it has none, type distribution, distribution.mean and distribution.sd."
            raise Doubt(
                f"It is not clear which column has the durations. Set {settings['duration']}{other}. "
                f"{_listed(self._headers)}{typed if other and not unclear else ''}",
                settings["duration"],
                (header.strip() for header in self._headers if header.strip()),
            )

    def take_bookings(self) -> None:
        if self.propose("appointment", "arrival"):
            return
        kept = self._wanted.bookings and self.propose("appointment")
        if "arrival" in self.chosen or ("appointment" in self.chosen and not kept):
            self._notes.append("Lateness is not estimated: that needs both log.appointment and log.arrival.")
            self.chosen.pop("arrival", None)

    def take_groups(self) -> None:
        if self._wanted.week or (self._wanted.practice and "appointment" in self.chosen):
            self._prefer("day", "dat")
            self.propose("day")
            if "session" in self._free:
                self._free["session"] = [at for at in self._free["session"] if at != self.chosen.get("day")]
            for role in ("type", "doctor", "session", "start"):
                self._propose_or_ask(role)
        elif "day" in self.chosen:
            self.propose("start")
        for role, gain in GAINS.items():
            if self._free.get(role) and role not in self.chosen:
                header = self._headers[self._free[role][0]].strip()
                self._notes.append(f"Set {self._wanted.settings[role]} to {header!r} to {gain}.")

    def _propose_or_ask(self, role: str) -> None:
        if not self.propose(role) and role == "doctor" and self._free.get(role):
            rivals = [self._headers[at].strip() for at in self._free[role]]
            cure = f"Set log.doctor to {' or '.join(map(repr, rivals))}."
            raise Doubt(f"It is not clear which column names the doctor. {cure}", "log.doctor", rivals)

    def _prefer(self, role: str, word: str) -> None:
        if better := [at for at in self._free.get(role, ()) if word in key(self._headers[at])]:
            self._free[role] = better
