"""Plan a clinic's week from its export as a user would, and try the advice in the clinic itself."""

import statistics
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path

import toolkit
from benchmarks.clinics.exporting import write_export
from benchmarks.clinics.inventing import invented_clinic
from benchmarks.clinics.simulator import try_template
from benchmarks.clinics.truth import Session, Template

DAYS = 4000
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri")
#: A predicted wait is right if it is within this share of the truth, or within these minutes.
CLOSE_SHARE = 0.15
CLOSE_MINUTES = 1.0
#: Overtime that rises by less than these minutes is no worse.
OVERTIME_MINUTES = 1.0


@dataclass(frozen=True)
class Change:
    """A true figure with today's template and with the recommended one, on the same days."""

    before: float
    after: float
    #: The half-width of the difference's 95% interval.
    noise: float

    @classmethod
    def between(cls, before: list[float], after: list[float]) -> "Change":
        differences = [new - old for old, new in zip(before, after, strict=True)]
        noise = 1.96 * statistics.stdev(differences) / len(differences) ** 0.5
        return cls(statistics.fmean(before), statistics.fmean(after), noise)

    def rises_by_over(self, minutes: float) -> bool:
        return self.after - self.before > minutes + self.noise


@dataclass(frozen=True)
class Figures:
    predicted_today: float | None
    predicted: float
    wait: Change
    overtime: Change
    #: How many more patients the recommended template books than today's.
    more_patients: int

    @property
    def is_close(self) -> bool:
        return abs(self.predicted - self.wait.after) <= max(CLOSE_MINUTES, CLOSE_SHARE * self.wait.after)

    @property
    def is_worse(self) -> bool:
        return self.wait.rises_by_over(0.0) or self.overtime.rises_by_over(OVERTIME_MINUTES)


@dataclass(frozen=True)
class Verdict:
    clinic: int
    session: Session
    #: The toolkit's own, or "refused" if it gave no template.
    advice: str
    figures: Figures | None = None
    #: Why it is unsure, or refused.
    reason: str | None = None

    @property
    def is_sure(self) -> bool:
        return self.advice in ("change", "keep")


def judge_clinic(number: int, longer: int) -> list[Verdict]:
    clinic = invented_clinic(number, longer)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder) / "visits.csv"
        write_export(clinic, path)
        try:
            runs = list(toolkit.week(path, threads=1))
        except toolkit.InputError as error:
            return [Verdict(number, session, "refused", reason=str(error)) for session in clinic.sessions]
    return [_verdict(number, session, runs) for session in clinic.sessions]


def _verdict(number: int, session: Session, runs: list[toolkit.Result]) -> Verdict:
    ours = [run for run in runs if _is_of(run, session)]
    if not ours:
        return Verdict(number, session, "refused", reason="The week has no such session.")
    run = max(ours, key=lambda run: (run.schedule is not None, run.session.days))
    if run.schedule is None:
        return Verdict(number, session, "refused", reason=run.reason)

    hours = session.today
    template = _template(run, session)
    before = try_template(session.doctor, hours, hours.template, DAYS)
    after = try_template(session.doctor, hours, template, DAYS)
    figures = Figures(
        predicted_today=run.today and run.today.experience.booked.mean,
        predicted=run.experience.booked.mean,
        wait=Change.between(before.waits, after.waits),
        overtime=Change.between(before.overtimes, after.overtimes),
        more_patients=len(template.times) - len(hours.template.times),
    )
    return Verdict(number, session, run.advice, figures, run.today and run.today.doubt)


def _is_of(run: toolkit.Result, session: Session) -> bool:
    """No doctor of these clinics has two sessions on one weekday."""
    is_the_doctor = _letters(run.session.doctor or session.doctor.name) == _letters(session.doctor.name)
    return is_the_doctor and run.session.weekday == WEEKDAYS[session.weekday]


def _template(run: toolkit.Result, session: Session) -> Template:
    """The run's template as the desk would book it, in minutes from the true opening that is nearest."""
    hour, minute = run.session.opens.split(":")
    opens = 60 * int(hour) + int(minute)
    shift = min((opens - hours.opens for hours in (session.today, session.other) if hours), key=abs)
    times = []
    for start, patients in zip(run.schedule.starts, run.schedule.patients, strict=True):
        times += [start + shift] * patients
    if run.schedule.sequence is None:
        return Template(tuple(times))
    names = {_letters(each.name): each.name for each in session.doctor.types}
    return Template(tuple(times), tuple(names[_letters(name)] for name in run.schedule.sequence))


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, name.lower()))
