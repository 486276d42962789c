"""One clinic's bookings, exported in many shapes. Each must give the figures of the bookings themselves."""

import csv
import datetime
import itertools
import random
from dataclasses import dataclass
from statistics import mean

import pytest

import toolkit
from toolkit import Doubt, InputError
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.sessions import logged_sessions
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

pytestmark = pytest.mark.filterwarnings("ignore::toolkit.ToolkitWarning")


@dataclass(frozen=True)
class Booking:
    number: int
    date: str
    doctor: str
    booked: int
    #: None for a no-show.
    start: int | None
    finish: int | None

    @property
    def came(self):
        return self.start is not None


def invented():
    rng = random.Random(3)
    numbers = itertools.count(1001)
    for week, doctor in itertools.product(range(6), ("Dr A", "Dr B")):
        date = str(datetime.date(2025, 2, 3) + datetime.timedelta(weeks=week))
        free = 0
        for booked in range(540, 660, 15):
            if rng.random() < 0.15:
                yield Booking(next(numbers), date, doctor, booked, None, None)
                continue
            start = max(free, booked)
            free = start + rng.randint(6, 21)
            yield Booking(next(numbers), date, doctor, booked, start, free)


BOOKINGS = list(invented())
SEEN = [each for each in BOOKINGS if each.came]
MEAN = mean(each.finish - each.start for each in SEEN)
MISSED = 1 - len(SEEN) / len(BOOKINGS)
HEADERS = ("Date", "Doctor", "Appointment time", "Start time", "End time", "Status")


def clock(minutes):
    return "" if minutes is None else f"{minutes // 60:02}:{minutes % 60:02}"


def plain(each, seen="Completed", missed="No-show"):
    times = map(clock, (each.booked, each.start, each.finish))
    return dict(zip(HEADERS, (each.date, each.doctor, *times, seen if each.came else missed), strict=True))


def numbered(each, header="Visit ID"):
    return {header: each.number, **plain(each)}


def untimed(row, status, **changes):
    return row | {"Start time": "", "End time": "", "Status": status} | changes


@pytest.fixture
def export(tmp_path):
    """Writes the rows that `shape` makes of each booking."""

    def write(shape, headers=None):
        rows = [row for each in BOOKINGS for row in shape(each)]
        with (tmp_path / "log.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(headers or rows[0])
            writer.writerows(row.values() for row in rows)
        return tmp_path / "log.csv"

    return write


def week(path, **settings):
    return read_log(LogSettings(path=str(path), **settings), Wanted(bookings=True, week=True))


def assert_true_figures(path, notice="", **settings):
    fit = toolkit.fit(path, **settings)
    assert (fit.rows_used, fit.service.mean, fit.no_show) == pytest.approx((len(SEEN), MEAN, MISSED))
    assert notice in " ".join(fit.notes)
    lines = [line for group in fit.left_out for line in group.lines]
    rows = len(path.read_text("utf-8").splitlines()) - 1
    assert len(set(lines)) == len(lines) == rows - fit.rows_used

    log = week(path, **settings)
    found = []
    for session in logged_sessions(log):
        for day in session.days:
            found += [(session.doctor, session.times[row]) for row in day if log.came[row] or log.away[row]]
    assert sorted(found) == sorted((each.doctor, each.booked) for each in BOOKINGS)
    assert "Secret" not in " ".join([*fit.notes, *log.notes, *(group.reason for group in fit.left_out)])


@pytest.mark.parametrize(
    "headers",
    [
        "CONTACT_DATE,PROV_NAME,APPT_DTTM,VISIT_START_DTTM,VISIT_END_DTTM,APPT_STATUS_NAME",
        "APPT_DT,VISIT_PROV_NM,APPT_TM,EXAM_START_TS,EXAM_END_TS,ENC_STATUS_DESC",
        "Fecha,Médico,Hora de la cita,Hora de inicio,Hora de fin,Estado",
        "Fecha de cita,Profesional,Hora cita,Inicio consulta,Fin consulta,Estado de la cita",
        "Date of Service,Seen By Provider,Appt Time,Visit Start,Visit End,Appt Status",
        "DOS,Rendering Provider,Scheduled Time,Seen By Provider Time,Provider End Time,Visit Status",
    ],
)
def test_the_headers_of_other_systems_are_known(export, headers):
    assert_true_figures(export(lambda each: [plain(each)], headers.split(",")))


def test_seen_by_provider_may_be_the_time_at_which_a_visit_starts(export):
    headers = ["Date", "Rendering Provider", "Appt Time", "Seen By Provider", "Visit End", "Status"]
    assert_true_figures(export(lambda each: [plain(each)], headers))


def test_of_two_columns_for_a_role_the_likelier_is_taken(export):
    def shape(each):
        others = {"Provider ID": 7, "Referring provider": "Secret", "Booked": "2024-12-01 16:20"}
        return [others | plain(each)]

    assert_true_figures(export(shape))


def test_two_columns_of_booked_times_are_asked_about(export):
    path = export(lambda each: [plain(each) | {"Slot time": "08:00"}])
    with pytest.raises(Doubt) as doubt:
        week(path)
    assert (doubt.value.setting, doubt.value.choices) == (
        "log.appointment",
        ("Appointment time", "Slot time"),
    )


def test_a_no_show_whom_nobody_saw_keeps_the_doctor_of_the_booking(export):
    def shape(each):
        return [plain(each) | {"Rendering provider": each.doctor if each.came else ""}]

    assert_true_figures(export(shape))


def test_a_no_show_without_a_doctor_gets_the_days_only_one_or_is_pointed_out(export):
    def shape(each):
        return [plain(each) | {"Doctor": each.doctor if each.came else ""}]

    assert "in no doctor's session" in " ".join(week(export(shape)).notes)
    log = week(export(lambda each: shape(each) if each.doctor == "Dr A" else []))
    assert log.away.any() and set(log.doctors.codes) == {0}


@pytest.mark.parametrize(
    ("seen", "missed"),
    [
        ("Atendido", "No asistió"),
        ("Realizada", "No se presentó"),
        (">", "?"),
        ("> Checked out", "? No show"),
        ("Seen", "Cancelled - no show"),
    ],
)
def test_the_statuses_of_other_systems_are_known(export, seen, missed):
    assert_true_figures(export(lambda each: [plain(each, seen, missed)]))


def test_among_marks_an_x_is_a_cancellation(export):
    def shape(each):
        return [untimed(plain(each), "x%"[each.number % 2]), plain(each, ">", "?")][each.number % 5 > 0 :]

    assert_true_figures(export(shape), notice="OpenEMR")


@pytest.mark.parametrize("mark", ["?", "-", "N/A"])
def test_a_status_can_be_named_though_it_looks_like_a_missing_value(export, mark):
    assert_true_figures(export(lambda each: [plain(each, "Seen", mark)]), status={mark: "missed"})


def test_a_mark_is_named_on_the_command_line(cli, export):
    path = export(lambda each: [plain(each, ">", "?")])
    fit = cli("task=fit", f"log.path={path}", "log.status={?:cancelled}").saved["fit"]
    assert (fit["rows_used"], fit["no_show"]) == (len(SEEN), 0)


def test_a_code_of_1_among_other_codes_is_no_yes(export):
    def shape(each):
        return [untimed(plain(each), "1"), plain(each, "2", "4")][each.number % 9 > 0 :]

    path = export(shape)
    assert toolkit.fit(path).no_show is None
    assert_true_figures(path, status={2: "attended", 4: "missed"})


@pytest.mark.parametrize(
    ("seen", "missed", "cancelled"),
    [
        ({"Status": "Closed", "No_Show": 0}, {"Status": "Closed", "No_Show": 1}, ("Cancelled", 0)),
        ({"Status": "Done", "No show": "N"}, {"Status": "Cancelled", "No show": "Y"}, ("Cancelled", "N")),
        ({"Status": "Done", "DNA": ""}, {"Status": "Done", "DNA": "x"}, ("Scheduled", "")),
        (
            {"Status": "Closed", "Attended": "Yes"},
            {"Status": "Closed", "Attended": "No"},
            ("Cancelled", "No"),
        ),
        ({"Status": "Seen", "Outcome": "Secret"}, {"Status": "", "Outcome": "DNA"}, ("Cancelled", "")),
        (
            {"Status": "Seen", "Cancel reason": ""},
            {"Status": "Cancelled", "Cancel reason": "Patient did not show"},
            ("Cancelled", "Secret could not attend"),
        ),
    ],
)
@pytest.mark.parametrize("settings", [{}, {"missed": "Status"}])
def test_two_columns_together_say_who_came(export, seen, missed, cancelled, settings):
    def shape(each):
        row = plain(each) | (seen if each.came else missed)
        return [untimed(row, "") | dict(zip(seen, cancelled, strict=True)), row][each.number % 7 > 0 :]

    assert_true_figures(export(shape), **settings)


def test_columns_that_contradict_each_other_are_asked_about(export):
    path = export(lambda each: [plain(each) | {"Missed": int(each.number % 3 == 0 or not each.came)}])
    with pytest.raises(Doubt) as doubt:
        toolkit.fit(path)
    assert (doubt.value.setting, doubt.value.choices) == ("log.missed", ("Status", "Missed"))
    assert_true_figures(path, missed="Status")


def diagnoses(row, each):
    return [row | {"Diagnosis": f"Secret {place}"} for place in range(1 + each.number % 3)]


def history(each):
    row = numbered(each, "Appointment ID")
    earlier = [untimed(row, "Scheduled"), untimed(row, "Arrived" if each.came else "Confirmed")]
    if each.number % 4 == 0:
        earlier.insert(0, untimed(row, "Rescheduled", Date="2025-01-27"))
    return [*earlier, row]


REPEATED = {
    "by number": lambda each: diagnoses(numbered(each), each),
    "by patient": lambda each: diagnoses({"Patient": f"Secret {each.number % 40}", **plain(each)}, each),
    "by times alone": lambda each: diagnoses(plain(each), each),
    "with a place in the queue": lambda each: diagnoses({"Visit number": each.booked, **plain(each)}, each),
    "times on one row": lambda each: [numbered(each), untimed(numbered(each), "")],
    "history": history,
    "history from the newest": lambda each: history(each)[::-1],
    "late after all": lambda each: [numbered(each), untimed(numbered(each), "No-show")],
}


@pytest.mark.parametrize("shape", REPEATED)
def test_several_rows_of_one_booking_count_once(export, shape):
    assert_true_figures(export(REPEATED[shape]), notice="rows were left out")


def test_a_no_show_who_is_booked_again_under_the_same_number_still_missed_once(export):
    missed = [each.number for each in BOOKINGS if not each.came]
    again = dict(zip([each.number for each in SEEN[::-1]], missed[:5], strict=False))
    assert_true_figures(
        export(lambda each: [numbered(each) | {"Visit ID": again.get(each.number, each.number)}])
    )


def test_every_row_can_be_kept(export):
    assert toolkit.fit(export(lambda each: [numbered(each)] * 2), visit="none").rows_used == 2 * len(SEEN)


def test_unnamed_doctors_who_happen_to_start_and_finish_together_both_count(export):
    def shape(each):
        row = plain(each)
        del row["Doctor"]
        return [row] * (2 if each is SEEN[0] else 1)

    assert toolkit.fit(export(shape)).rows_used == len(SEEN) + 1


def stages(header, names, identified=numbered):
    def shape(each):
        row = identified(each)
        if not each.came:
            return [row | {header: names[0]}]
        before = {"Start time": clock(each.start - 9), "End time": clock(each.start - 3), header: names[0]}
        after = {"Start time": clock(each.finish), "End time": clock(each.finish + 2), header: names[2]}
        return [row | before, row | {header: names[1]}, row | after]

    return shape


@pytest.mark.parametrize(
    "shape",
    [
        stages("Stage", ("Triage", "Doctor", "Check-out")),
        stages("Step", ("Waiting for doctor", "Consultation", "Pharmacy"), plain),
        stages("Activity", ("Vitals", "Exam", "Lab"), lambda each: numbered(each, "MRN")),
        stages("Type", ("Nurse intake", "Follow-up", "Billing")),
    ],
)
def test_of_a_visits_stages_only_the_doctors_is_its_length(export, shape):
    assert_true_figures(export(shape), notice="a row for each stage")


def test_stages_with_unknown_names_are_asked_about(export):
    path = export(stages("Stage", ("Triage", "Room 2", "Room 3")))
    with pytest.raises(Doubt) as doubt:
        toolkit.fit(path)
    assert (doubt.value.setting, doubt.value.choices) == ("log.stage", ("Room 2", "Room 3"))
    assert_true_figures(path, stage="room 2")
    with pytest.raises(InputError, match="has that stage"):
        toolkit.fit(path, stage="Room 4")


def test_stages_in_an_unknown_column_are_not_pooled_nor_shown(export):
    path = export(stages("Part", ("Secret 1", "Secret 2", "Secret 3")))
    with pytest.raises(Doubt, match="may be the stages of a visit") as doubt:
        toolkit.fit(path)
    assert "Secret" not in str(doubt.value)
    assert toolkit.fit(path, where={"Part": "Secret 2"}).service.mean == pytest.approx(MEAN)


def test_the_stage_of_a_disease_is_no_stage_of_a_visit(export):
    assert_true_figures(export(lambda each: [numbered(each) | {"Stage": "I" * (1 + each.number % 3)}]))


def with_other_work(header, name, usual):
    def shape(each):
        row = plain(each) | {header: usual(each)}
        work = {
            "Appointment time": "12:00",
            "Start time": "12:00",
            "End time": "13:00",
            "Status": "Completed",
        }
        return [row, row | work | {header: name}][: 1 + (each.booked == 645)]

    return shape


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Visit type", "Lunch"),
        ("Visit type", "Group class"),
        ("Type", "Diabetes group"),
        ("Tipo de cita", "Almuerzo"),
        ("Patient name", "** LUNCH BREAK **"),
        ("Subject", "Staff meeting"),
    ],
)
def test_a_break_or_a_class_is_no_visit(export, header, name):
    usual = ("Secret nerve block", "Secret vaccine admin", "Secret group B")
    path = export(with_other_work(header, name, lambda each: usual[each.number % 3]))
    assert_true_figures(path, notice="12 rows were left out")
    assert toolkit.fit(path, not_visits=[]).rows_used == len(SEEN) + 12


def test_other_work_can_be_named(cli, export):
    path = export(with_other_work("Type", "Ward round", lambda each: "New"))
    assert cli("task=fit", f"log.path={path}", 'log.not_visits=["ward round"]').saved["fit"][
        "rows_used"
    ] == len(SEEN)


def test_patients_who_start_and_finish_together_are_a_class(export):
    def shape(each):
        times = {"Appointment time": "12:00", "Start time": "12:02", "End time": "13:01", "Status": "Seen"}
        pupils = [numbered(each) | times | {"Visit ID": f"{each.number}-{place}"} for place in range(4)]
        return [numbered(each), *(pupils if each.booked == 645 else [])]

    assert_true_figures(export(shape), notice="as groups")


def events(names, dated=True):
    def shape(each):
        def event(name, minutes, date=each.date):
            row = {
                "Appointment ID": each.number,
                "Provider": each.doctor,
                "Appointment time": clock(each.booked),
            }
            if dated:
                return row | {"Status": name, "Timestamp": f"{date} {clock(minutes)}"}
            return row | {"Date": date, "Event": name, "Time": clock(minutes)}

        booked = event("Scheduled", 800, "2025-01-20")
        if not each.came:
            return [booked, event("No show", each.booked + 30)]
        times = (each.booked - 7, each.start - 2, each.start, each.finish, each.finish + 4)
        return [booked, *(event(name, time) for name, time in zip(names, times, strict=True) if name)]

    return shape


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(
    "names",
    [
        ("Checked in", "Roomed", "With doctor", "Completed", "Checked out"),
        ("arrived", "", "in-progress", "finished", ""),
        ("Arrived", "Vitals", "Exam started", "Checked out", ""),
    ],
)
def test_the_events_of_a_booking_make_one_visit(export, names, dated):
    path = export(events(names, dated))
    assert_true_figures(path, notice=f"from {names[2]!r} to {names[3]!r}")
    assert toolkit.fit(path).lateness.mean == pytest.approx(-7)


def test_a_log_for_process_mining_is_one_of_events(export):
    shape = events(("Arrival", "Triage", "Consultation start", "Consultation end", "Departure"))
    assert_true_figures(export(shape, ["Case ID", "Doctor", "Scheduled time", "Activity", "Timestamp"]))


def test_a_column_of_times_with_another_header_can_be_named(export):
    shape = events(("Arrived", "", "In progress", "Done", ""))
    path = export(shape, ["Visit ID", "Doctor", "Scheduled time", "Status", "Moment"])
    assert_true_figures(path, start="Moment", finish="Moment")


def test_an_unknown_event_is_asked_about(export):
    path = export(events(("Arrived", "Roomed", "Blue", "Completed", "")))
    with pytest.raises(Doubt) as doubt:
        toolkit.fit(path)
    assert (doubt.value.setting, doubt.value.choices) == ("log.start_event", ("Roomed", "Blue"))
    assert_true_figures(path, start_event="Blue")


def test_the_time_from_arrival_to_departure_is_not_offered_as_a_length(export):
    with pytest.raises(InputError, match="does not show how long a visit takes"):
        toolkit.fit(export(events(("Arrived", "", "", "", "Checked out"))))


def test_one_time_for_each_booking_is_no_log_of_events(export):
    path = export(lambda each: [{"ID": each.number, "Time": clock(each.booked), "Status": "Seen"}])
    with pytest.raises(Doubt, match="which column has the durations"):
        toolkit.fit(path)


def grouped(each):
    row = plain(each)
    if each.booked > 540:
        row["Doctor"] = ""
    if each.booked > 540 or each.doctor == "Dr B":
        row["Date"] = ""
    return [row]


def with_headings(each):
    (row,) = grouped(each)
    heading = dict.fromkeys(HEADERS, "") | {"Date": row["Date"], "Doctor": row["Doctor"]}
    return [heading, row | {"Date": "", "Doctor": ""}][each.booked > 540 :]


@pytest.mark.parametrize("shape", [grouped, with_headings])
def test_a_date_and_a_doctor_hold_for_the_rows_of_their_group(export, shape):
    path = export(shape)
    assert_true_figures(path, notice="first row of each group")
    picked = toolkit.fit(path, where={"Doctor": "Dr B"}, since="2025-02-10")
    assert picked.rows_used == sum(each.doctor == "Dr B" and each.date >= "2025-02-10" for each in SEEN)


def test_a_doctor_who_is_often_missing_heads_no_group(export):
    log = week(export(lambda each: [plain(each) | {"Doctor": each.doctor * (each.number % 2)}]))
    assert log.doctors.names == ["(no doctor)", "Dr A", "Dr B"]


@pytest.mark.parametrize(("walk_ins", "sessions"), [((745, 760), 1), ((900, 915), 2)])
def test_walk_ins_belong_to_a_session_that_runs_late_but_not_to_one_that_is_over(
    tmp_path, walk_ins, sessions
):
    visits = [(540, 545), (570, 610), (600, 680), *((None, start) for start in walk_ins)]
    lines = ["Date,Appointment time,Start time,Minutes"]
    for day, (booked, start) in itertools.product((3, 10, 17, 24), visits):
        lines.append(f"2025-02-{day:02},{clock(booked)},{clock(start)},13")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    assert len(logged_sessions(week(tmp_path / "log.csv"))) == sessions


@pytest.mark.parametrize(("minutes", "sessions"), [(28, 1), (11, 2)])
def test_blocks_far_apart_are_one_session_if_the_doctor_works_through(tmp_path, minutes, sessions):
    lines = ["Date,Appointment time,Start time,Minutes"]
    for day, booked, place in itertools.product((3, 10, 17, 24), (540, 630), range(3)):
        lines.append(f"2025-02-{day:02},{clock(booked)},{clock(booked + place * minutes)},{minutes}")
    (tmp_path / "log.csv").write_text("\n".join(lines))
    found = logged_sessions(week(tmp_path / "log.csv"))
    assert [len(day) for session in found for day in session.days] == [6 // sessions] * 4 * sessions
