"""The columns of a visit log: their usual headers, and which of them a task takes."""

from dataclasses import dataclass
from functools import partial

from toolkit._util.errors import Doubt, InputError
from toolkit._util.messages import Message, Remedy, Setting
from toolkit.clinic.log.merging import final_names
from toolkit.clinic.settings.log import ROLES, LogSettings
from toolkit.tabular import duration_column
from toolkit.tabular.columns import ColumnChoice, Role, listed_columns
from toolkit.tabular.duration_column import TIMED_THING, unclear_column
from toolkit.tabular.request import TableRequest, Wording

_WHEN = "(time|at|datetime|timestamp)?"
#: For each role. They are matched against a whole header, in lower case and without spaces or punctuation.
USUAL_HEADERS = {
    "duration": duration_column.USUAL_HEADERS,
    "start": f"{TIMED_THING}?(start|started|begin|began|beginn){_WHEN}|timein",
    "finish": f"{TIMED_THING}?(finish|finished|end|ended|ende|stop){_WHEN}|timeout",
    "day": "(visit|appointment|appt|clinic|service|encounter)?(date|day|session|datum|fecha)(id|ofservice)?",
    "doctor": "(doctor|dr|physician|provider|clinician|practitioner|consultant|gp|seenby"
    "|arzt|arts|medecin|medico)(name|id)?",
    "session": "(clinic)?(session|shift|ampm|partofday)(name)?",
    "type": "(visit|appointment|appt|patient)?(type|kind|category)",
    "appointment": f"(appointment|appt|scheduled|slot)(start)?{_WHEN}|booked(time|for|start)?",
    "arrival": f"(arrival|arrived|checkin|checkedin){_WHEN}",
    "missed": "(is)?(noshow|missed|dna|attended|showed(up)?|show|attendance)"
    "|(visit|appointment|appt)?(status|outcome)",
}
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
    )


def _take_columns(choice: ColumnChoice, log: LogSettings, wanted: Wanted) -> None:
    _take_lengths(choice, wanted)
    choice.take("missed")
    _take_bookings(choice, wanted)
    if wanted.needs_sessions("appointment" in choice.chosen):
        _take_sessions(choice)
    elif "day" in choice.chosen:
        choice.take("start")
    if log.since or log.until:
        _consult_days(choice)
    for role, gain in GAINS.items():
        headers = choice.candidate_headers(role)
        if headers and role not in choice.chosen:
            choice.notes.append(f"Set log.{role} to {headers[0]!r} to {gain}.")
    if log.status and "missed" not in choice.chosen:
        raise InputError(
            Message(
                Setting("log.status"),
                " needs the column of statuses.",
                Remedy(" Set ", Setting("log.missed"), "."),
                f" {listed_columns(choice.headers)}",
            )
        )


def _take_lengths(choice: ColumnChoice, wanted: Wanted) -> None:
    """Take the durations, and the starts and finishes. Where a log has both, each can check the other."""
    choice.offer_sole_column("duration")
    choice.prefer("start", "actual")
    choice.prefer("finish", "actual")
    finish_is_named = "finish" in choice.chosen
    has_times = choice.take("start", "finish")
    if has_times and finish_is_named:
        return
    if choice.take("duration"):
        return
    by_times = Remedy(", or ", Setting("log.start"), " and ", Setting("log.finish"))
    if len(choice.candidate_headers("duration")) > 1:
        raise unclear_column(choice, by_times)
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
    uses_bookings = wanted.bookings and choice.take("appointment")
    if "arrival" in choice.chosen or ("appointment" in choice.chosen and not uses_bookings):
        choice.notes.append("Lateness is not estimated: that needs both log.appointment and log.arrival.")
        choice.chosen.pop("arrival", None)


def _take_sessions(choice: ColumnChoice) -> None:
    choice.prefer("day", "dat")
    choice.take("day")
    # A column that is headed "Session" may have been taken for the days.
    if choice.chosen.get("day") in choice.candidates.get("session", ()):
        choice.candidates["session"].remove(choice.chosen["day"])
    for role in ("type", "doctor", "session", "start"):
        choice.take(role)
    rivals = choice.candidate_headers("doctor")
    if len(rivals) > 1:
        remedy = Remedy(" Set ", Setting("log.doctor"), f" to {' or '.join(map(repr, rivals))}.")
        raise Doubt(Message("It is not clear which column names the doctor.", remedy), "log.doctor", rivals)


def _consult_days(choice: ColumnChoice) -> None:
    choice.prefer("day", "dat")
    for role in ("day", "appointment", "start"):
        if role not in choice.chosen and len(choice.candidates.get(role, ())) == 1:
            choice.consulted[role] = choice.candidates[role][0]
