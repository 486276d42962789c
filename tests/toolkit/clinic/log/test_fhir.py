"""FHIR Encounters as a log. Every value is invented."""

import json

import pytest

import toolkit
from toolkit import InputError
from toolkit.clinic.log.columns import Wanted
from toolkit.clinic.log.visit_log import read_log
from toolkit.clinic.settings.log import LogSettings

PATIENT = {"reference": "Patient/7", "display": "Ann Other"}
DOCTOR = {"reference": "Practitioner/1", "display": "Dr A"}


def period(number):
    hour = f"2025-02-03T{8 + number:02}"
    return {"start": f"{hour}:00:00-05:00", "end": f"{hour}:{10 + number}:00-05:00"}


def r4(number, **fields):
    attender = {"type": [{"coding": [{"code": "ATND"}]}], "individual": DOCTOR}
    return {
        "resourceType": "Encounter",
        "id": str(number),
        "status": "finished",
        "class": {"code": "AMB"},
        "subject": PATIENT,
        "participant": [{"individual": {"display": "An interpreter"}}, attender],
        "period": period(number),
    } | fields


def r5(number):
    return {
        "resourceType": "Encounter",
        "status": "completed",
        "class": [{"coding": [{"code": "AMB"}]}],
        "participant": [{"actor": PATIENT}, {"actor": DOCTOR}],
        "actualPeriod": period(number),
    }


def bulk(resources):
    return "".join(json.dumps(resource) + "\n" for resource in resources)


@pytest.fixture
def read(tmp_path):
    def run(text):
        (tmp_path / "Encounter.ndjson").write_text(text)
        return read_log(LogSettings(path=str(tmp_path / "Encounter.ndjson")), Wanted(week=True))

    return run


TEN = [r4(number) for number in range(10)]
SAVED = {
    "R4": bulk(TEN),
    "old line ends": bulk(TEN).replace("\n", "\r"),
    "R5": bulk(map(r5, range(10))),
    "bundle": json.dumps({"resourceType": "Bundle", "entry": [{"resource": each} for each in TEN]}, indent=2),
    "lengths": bulk(
        r4(
            number,
            period={"start": period(number)["start"]},
            length={"value": 600 + 60 * number, "code": "s"},
        )
        for number in range(10)
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_visits_and_their_doctor(read, form):
    log = read(SAVED[form])
    assert log.minutes.tolist() == list(range(10, 20))
    assert log.doctors.names == ["Dr A"] and log.times.started[0] == 8 * 60
    assert log.statuses is None and any("do not record who stayed away" in note for note in log.notes)


def test_what_was_no_outpatient_visit_is_accounted_for(read):
    others = [
        r4(10, status="planned"),
        r4(11, status="entered-in-error"),
        r4(12, status="cancelled"),
        r4(13, **{"class": {"code": "IMP"}}),
        {"resourceType": "Patient"},
        r4(0),
    ]
    log = read(bulk(TEN + others))
    assert log.ledger.used.sum() == 10
    assert log.ledger.left_out == {
        "its Encounter is not finished": [11],
        "it was entered in error": [12],
        "it was cancelled, which is not a no-show": [13],
        "it is an inpatient stay or an emergency": [14],
        "it is no Encounter": [15],
        "a later Encounter has its id": [1],
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (bulk(TEN)[:-30], "cut short, from line 10 on"),
        (bulk([{"resourceType": "Patient", "name": "Ann Other"}]), "holds no FHIR Encounters"),
        (json.dumps([{"patient": "Ann Other", "minutes": 12}]), "holds no FHIR Encounters"),
        (bulk([r4(0, period=7)]), "no finished outpatient Encounter with a start and an end"),
    ],
    ids=["cut", "patients", "other JSON", "no period"],
)
def test_a_refusal_names_the_cause_and_no_patient(read, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    assert "Ann" not in str(refusal.value)


@pytest.mark.parametrize("problem", [None, toolkit.Problem(no_show=0.2)])
def test_the_share_of_no_shows_is_asked_for_only_until_it_is_typed(tmp_path, problem):
    (tmp_path / "Encounter.ndjson").write_text(bulk(TEN))
    notes = toolkit.fit(tmp_path / "Encounter.ndjson", problem).notes
    assert any("set problem.no_show" in note for note in notes) == (problem is None)
