"""Which of a visit log's columns a task takes, and which it only consults."""

import re
from dataclasses import dataclass
from functools import partial

from toolkit._util.errors import Doubt, InputError, NotApplicable
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.merging import final_names
from toolkit.clinic.log.usual_headers import (
    CANCELLED_FLAG,
    CONSULTED_HEADERS,
    EVENT,
    EVENT_TIME,
    PREFERRED,
    USUAL_HEADERS,
)
from toolkit.clinic.settings.log import ROLES, LogSettings
from toolkit.tabular.cells import unaccented
from toolkit.tabular.columns import ColumnChoice, Role, listed_columns
from toolkit.tabular.headers import key
from toolkit.tabular.lengths.duration_column import unclear_column
from toolkit.tabular.request import TableRequest, Wording

#: The names under which further columns of statuses, and one of doctors, are consulted.
OTHER_STATUSES = ("second status", "third status", "fourth status")
OTHER_DOCTOR = "second doctor"
#: In a log of events, the time of the one whose row stands for its booking. A no-show has no other date.
EVENT_TIMES = "event time"
#: Part of a time of day, or a spreadsheet's number for one. A doctor's own number is whole.
TIME = re.compile(r"\d[:.h]\d\d|^\d{12}|^([01]\d|2[0-3])[0-5]\d$")
#: What the user gains by naming a column that was seen but not taken.
GAINS = {"type": "fit each type of visit", "day": "fit to like days and backtest a plan"}
WORDING = Wording(
    row="visit",
    path="log.path",
    unit="log.unit",
    sheet="log.sheet",
    encoding="log.encoding",
    decimal="log.decimal",
    picks="log.where",
    instead_of_clock_times=Message(
        "Name the two columns of times in ", Setting("log.start"), " and ", Setting("log.finish"), "."
    ),
)


@dataclass(frozen=True)
class Wanted:
    """What a log is read for."""

    #: False if the user has said how long a visit takes.
    durations: bool = True
    #: Whether the booked times matter for more than the lateness.
    bookings: bool = False
    #: Whether every session of the week is to be planned.
    week: bool = False
    #: Whether today's practice is to be read, if the log has booked times.
    practice: bool = False
    #: Whether a log without lengths may be one of events, with a row for each change of status.
    events: bool = True
    #: Whether it is read only for the waits. One without booked times or starts is then `NotApplicable`.
    only_waits: bool = False

    def needs_sessions(self, has_booked_times: bool) -> bool:
        """Whether to find the days, doctors, sessions and types unasked. They change what is planned."""
        return self.week or (self.practice and has_booked_times)


def table_request(log: LogSettings, wanted: Wanted) -> TableRequest:
    """What the reader of tables needs to know of the `log` settings."""
    if log.path is None:
        raise InputError(
            Message(
                Setting("log.path"),
                " is needed: the path of a CSV file or a workbook with a row for each visit.",
            )
        )
    return TableRequest(
        path=log.path,
        wording=WORDING,
        roles={name: _role(name, log) for name in ROLES},
        take_columns=partial(_take_columns, log=log, wanted=wanted),
        sheet=log.sheet,
        encoding=log.encoding,
        decimal=log.decimal,
        unit=log.unit,
        picks=log.picks,
        synonyms=final_names(log.merge or {}),
        check_columns=_require_waits if wanted.only_waits else None,
    )


def _role(name: str, log: LogSettings) -> Role:
    return Role(
        setting=f"log.{name}",
        usual_headers=USUAL_HEADERS[name],
        header=log.named.get(name),
        is_declined=name in log.declined,
        holds_figures=name in ("duration", "start", "appointment"),
        # A time stamp can give both the day and a time.
        shares_column=name == "day",
        heads_groups=name in ("day", "doctor", "session"),
        marks=frozenset({"?", *(log.status or ())} if name == "missed" else ()),
    )


def _take_columns(choice: ColumnChoice, log: LogSettings, wanted: Wanted) -> None:
    _tell_times_from_names(choice)
    for role, patterns in PREFERRED.items():
        for pattern in patterns:
            _prefer(choice, role, pattern)
    _take_statuses(choice)
    _consult_identities(choice)
    _take_lengths(choice, log, wanted)
    if "missed" in choice.chosen and log.missed is None:  # The user is told of the lengths first.
        choice.chosen["missed"] = choice.chosen.pop("missed")
    _take_bookings(choice, wanted)
    if wanted.needs_sessions("appointment" in choice.chosen):
        if not wanted.only_waits or choice.take("start"):  # Else nothing is asked, since nothing is read.
            _take_sessions(choice)
    elif "day" in choice.chosen:
        choice.take("start")
    _consult_the_rest(choice)
    for role, gain in GAINS.items():
        headers = choice.candidate_headers(role)
        if headers and role not in choice.chosen:
            choice.notes.append(Message("Set ", Setting(f"log.{role}"), f" to {headers[0]!r} to {gain}."))
    if log.status and "missed" not in choice.chosen:
        raise InputError(
            Message(
                Setting("log.status"),
                " needs the column of statuses.",
                Remedy(" Set ", Setting("log.missed"), "."),
                f" {listed_columns(choice.headers)}",
            )
        )


def _require_waits(choice: ColumnChoice) -> None:
    if not choice.chosen.keys() >= {"appointment", "start"}:
        raise NotApplicable("The log has no waits, which take booked times and starts.")


def _tell_times_from_names(choice: ColumnChoice) -> None:
    """A column such as "Seen by provider" may say when, or by whom."""
    for place in list(choice.candidates.get("start", ())):
        if choice.roles["doctor"].suits(choice.headers[place]):
            values = choice.first_values(place)
            times = [value for value in values if TIME.search(value)]
            other = "doctor" if len(times) > len(values) / 2 else "start"
            if place in choice.candidates.get(other, ()):
                choice.candidates[other].remove(place)


def _prefer(choice: ColumnChoice, role: str, pattern: str) -> None:
    """Keep only the role's candidates whose header has the pattern, if there are any."""
    places = choice.candidates.get(role, [])
    better = [place for place in places if re.search(pattern, unaccented(key(choice.headers[place])))]
    if better:
        choice.candidates[role] = better


def _suiting(choice: ColumnChoice, pattern: str) -> list[int]:
    """The places of the columns whose header is the pattern."""
    keys = (unaccented(key(header)) for header in choice.headers)
    return [place for place, header in enumerate(keys) if re.fullmatch(pattern, header)]


def _free(choice: ColumnChoice, pattern: str) -> list[int]:
    """Those of them that serve nothing yet."""
    taken = {*choice.chosen.values(), *choice.consulted.values()}
    return [place for place in _suiting(choice, pattern) if place not in taken]


def _take_statuses(choice: ColumnChoice) -> None:
    """Of several columns that say who came, the likeliest is taken, and the others are consulted."""
    if choice.candidates.get("missed"):
        choice.chosen["missed"] = choice.candidates["missed"][0]
    if "missed" in choice.chosen:
        others = _free(choice, f"{USUAL_HEADERS['missed']}|{CANCELLED_FLAG}")
        choice.consulted.update(zip(OTHER_STATUSES, others, strict=False))


def _consult_identities(choice: ColumnChoice) -> None:
    """Even a column of visits' numbers that the user named is only consulted, and so is never shown."""
    if "visit" in choice.chosen:
        choice.consulted["visit"] = choice.chosen.pop("visit")
    elif choice.candidates.get("visit"):
        choice.consulted["visit"] = choice.candidates.pop("visit")[0]
    for name, pattern in CONSULTED_HEADERS.items():
        places = _free(choice, pattern)
        if name == "patient":  # A name can also say that a row is a break.
            places.sort(key=lambda place: "name" not in key(choice.headers[place]))
        if places:
            choice.consulted[name] = places[0]


def _take_events(choice: ColumnChoice, log: LogSettings) -> bool:
    """Take one column for both the starts and the finishes, if the headers suit a log of events."""
    if not choice.consulted.keys() & {"visit", "patient"} or log.declined & {"start", "finish", "missed"}:
        return False
    times = [choice.chosen["start"]] if "start" in choice.chosen else _free(choice, EVENT_TIME)
    events = _suiting(choice, EVENT) if log.missed is None else []
    if "missed" in choice.chosen:
        events.append(choice.chosen["missed"])
    if len(times) != 1 or not events or choice.chosen.get("finish", times[0]) != times[0]:
        return False
    if events[0] != events[-1] and "missed" in choice.chosen:
        choice.consulted[OTHER_STATUSES[-1]] = events[-1]
    if choice.consulted.get("stage") == events[0]:
        del choice.consulted["stage"]
    choice.chosen.update(start=times[0], finish=times[0], missed=events[0])
    return True


def _take_lengths(choice: ColumnChoice, log: LogSettings, wanted: Wanted) -> None:
    """Take the durations, and the starts and finishes. Where a log has both, each can check the other."""
    choice.offer_sole_column("duration")
    finish_is_named = "finish" in choice.chosen
    has_times = choice.take("start", "finish")
    if has_times and finish_is_named:
        if choice.chosen["start"] == choice.chosen["finish"]:
            _take_events(choice, log)
        return
    if choice.take("duration"):
        return
    by_times = Remedy(", or ", Setting("log.start"), " and ", Setting("log.finish"))
    if len(choice.candidate_headers("duration")) > 1:
        raise unclear_column(choice, by_times)
    if not has_times and wanted.events and _take_events(choice, log):
        return
    if wanted.durations and not has_times:
        typed = Remedy(
            " If it has none, type ",
            Setting("distribution"),
            ", ",
            Setting("distribution.mean"),
            " and ",
            Setting("distribution.sd"),
            ".",
        )
        raise unclear_column(choice, by_times, last_resort=typed)


def _take_bookings(choice: ColumnChoice, wanted: Wanted) -> None:
    if choice.take("appointment", "arrival"):
        return
    if wanted.week:
        _ask_which(choice, "appointment", "has the booked times")
    has_events = "start" in choice.chosen and choice.chosen["start"] == choice.chosen.get("finish")
    uses_bookings = (wanted.bookings or has_events) and choice.take("appointment")
    if "arrival" in choice.chosen or ("appointment" in choice.chosen and not uses_bookings):
        choice.notes.append(
            Message(
                "Lateness is not estimated: that needs both ",
                Setting("log.appointment"),
                " and ",
                Setting("log.arrival"),
                ".",
            )
        )
        choice.chosen.pop("arrival", None)


def _take_sessions(choice: ColumnChoice) -> None:
    choice.take("day")
    # A column that is headed "Session" may have been taken for the days.
    if choice.chosen.get("day") in choice.candidates.get("session", ()):
        choice.candidates["session"].remove(choice.chosen["day"])
    for role in ("type", "doctor", "session", "start"):
        choice.take(role)
    _ask_which(choice, "doctor", "names the doctor")
    rivals = choice.candidate_headers("type")
    if len(rivals) > 1:
        choice.notes.append(f"No types are used, since {' and '.join(map(repr, rivals))} may each hold them.")


def _ask_which(choice: ColumnChoice, role: str, does_what: str) -> None:
    rivals = choice.candidate_headers(role)
    if len(rivals) > 1:
        setting = f"log.{role}"
        remedy = Remedy(" Set ", Setting(setting), f" to {' or '.join(map(repr, rivals))}.")
        raise Doubt(Message(f"It is not clear which column {does_what}.", remedy), setting, rivals)


def _consult_the_rest(choice: ColumnChoice) -> None:
    """What a task does not plan by can still tell a row's date, or that it repeats another."""
    for role in ("day", "doctor", "type", "appointment", "start"):
        if role not in choice.chosen and len(choice.candidates.get(role, ())) == 1:
            choice.consulted[role] = choice.candidates[role][0]
    others = _free(choice, USUAL_HEADERS["doctor"])
    if "doctor" in choice.chosen and others:
        choice.consulted[OTHER_DOCTOR] = others[0]
