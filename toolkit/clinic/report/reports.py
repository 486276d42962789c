"""The reports of the clinic's tasks."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from toolkit._util.json_types import fields_of
from toolkit.clinic.report import (
    before_after,
    fitted,
    front_desk,
    gain,
    replanning,
    simpler,
    slider,
    standing,
    template_tables,
    week,
    what_else,
)
from toolkit.clinic.report.figures import Figures
from toolkit.report.csv_files import as_csv, template_rows
from toolkit.report.flat_rows import Row, summary_row
from toolkit.report.formats import Clock, minutes
from toolkit.report.report import MOST_APPOINTMENTS_IN_THE_TERMINAL, Part, Report
from toolkit.results.result import Result
from toolkit.results.study import Study

if TYPE_CHECKING:
    from jinja2 import Environment


def clinic_report(study: Study) -> Report:
    """The report that suits what the study holds. That of a sweep, or of one result, names no task."""
    if len(study) > 1 and study[0].session is not None:
        return WeekReport(study)
    if len(study) != 1 or study[0].schedule is None:
        return ClinicReport(study)
    if study.replan is not None:
        return ReplanReport(study)
    return PlanReport(study)


def clinic_pages(*packages: str) -> "Environment":
    """The clinic's templates, with all that they call. Those of `packages` are found first."""
    from toolkit.report.page import environment

    pages = environment(*packages, "toolkit.clinic.report")
    pages.globals.update(
        Figures=Figures,
        before_after=before_after,
        fitted=fitted,
        gain=gain,
        replanning=replanning,
        simpler=simpler,
        standing=standing,
        template_tables=template_tables,
        week=week,
        what_else=what_else,
        minutes=minutes,
    )
    return pages


class ClinicReport(Report):
    """What they all share: the log's fit, and the clinic's columns. By itself, it is a fit's report."""

    _template = "clinic.html"
    # A problem file that is there belongs to this same fit.
    _editable_files = (fitted.PROBLEM_FILE,)

    def rows(self) -> list[Row]:
        return list(map(_row, self.study))

    def files(self) -> dict[str, str | bytes]:
        return super().files() | fitted.files(self.study.fit)

    def warnings(self) -> list[str]:
        return fitted.warnings(self.study.fit) + super().warnings()

    def runs_in_a_sweep(self) -> list[Result]:
        if self.study.runs or self.study.fit is None:
            return super().runs_in_a_sweep()
        service = fields_of(self.study.fit.service)
        return [Result(varied={f"fit.{key}": value for key, value in service.items()})]

    @staticmethod
    def _pages() -> "Environment":
        return clinic_pages()

    @property
    def _clock(self) -> Clock:
        if self.study.config.get("opens") or len(self.study) != 1:
            return super()._clock
        return week.clock_of(self.study[0])

    def _answer(self, run: Result) -> list[str]:
        return before_after.answer(run, self._clock)

    def _terminal_parts(self) -> list[Part]:
        fit = self.study.fit
        parts: list[Part] = []
        if fit is not None:
            parts += [fitted.source(fit), fitted.summary(fit), *fitted.tables(fit)]
        parts += super()._terminal_parts()
        if not any(map(standing.is_unsure, self.study)):
            parts += gain.backtest_tables(self.study.backtest, self._clock)
        parts.append(gain.sentences(self.study))
        return parts


class PlanReport(ClinicReport):
    """One template, beside what it replaces."""

    _template = "plan.html"

    def _run_parts(self, run: Result) -> list[Part]:
        parts: list[Part] = [before_after.opening(run, self._clock), what_else.sentences([run])]
        parts += [template_tables.ways_to_book(run, self._clock), simpler.sentences([run])]
        if standing.is_unsure(run):
            return [*parts, template_tables.appointments(run, self._clock, MOST_APPOINTMENTS_IN_THE_TERMINAL)]
        parts += [template_tables.other_numbers(run, self._clock), what_else.table(run, self._clock)]
        return [*parts, *self._evidence_parts(run)]

    def _template_values(self) -> dict[str, object]:
        make_slider = partial(slider.along_the_trade_off, self.study, self._files_of)
        return super()._template_values() | {"make_slider": make_slider}

    def _schedule_files(self) -> dict[str, bytes]:
        return self._files_of(self.study)

    def _files_of(self, study: Study) -> dict[str, bytes]:
        return front_desk.plan_files(study, self.title(), self._clock)


class WeekReport(ClinicReport):
    """A template for each session."""

    _template = "week.html"

    def warnings(self) -> list[str]:
        """Those of its runs are shown with their sessions."""
        return fitted.warnings(self.study.fit)

    def _terminal_parts(self) -> list[Part]:
        study = self.study
        parts: list[Part] = [
            fitted.source(study.fit),
            week.doubts(study),
            week.headline(study),
            what_else.sentences(study.runs),
            week.overview(study),
            simpler.sentences(study.runs),
            week.not_planned(study) + week.cautions(study),
        ]
        if study.fit is not None:
            parts += [fitted.doctors(study.fit), list(study.fit.notes)]
        return parts

    def _template_values(self) -> dict[str, object]:
        make_slider = partial(slider.across_the_week, self.study, self._files_of)
        return super()._template_values() | {"make_slider": make_slider}

    def _schedule_files(self) -> dict[str, bytes]:
        return self._files_of(self.study)

    def _files_across_runs(self) -> dict[str, str | bytes]:
        """Its sessions are different days, so their costs make no summary."""
        return {}

    def _files_of(self, study: Study) -> dict[str, bytes]:
        return front_desk.week_files(study, self.title())


class ReplanReport(ClinicReport):
    """The rest of a day, and whom to postpone."""

    _template = "replan.html"

    def _run_parts(self, run: Result) -> list[Part]:
        replan = self.study.replan
        assert replan is not None
        return [replanning.answer(replan, self._clock), *replanning.tables(replan, self._clock)]

    def _schedule_files(self) -> dict[str, bytes]:
        replan = self.study.replan
        assert replan is not None
        rows = template_rows(self.study[0], self._clock)
        return {front_desk.CSV: as_csv(replanning.with_old_times(rows, replan, self._clock))}


def _row(run: Result) -> Row:
    if standing.is_unsure(run) and run.status == "finished":  # Its model's figures are in doubt.
        run = replace(run, estimate=None, experience=None)
    row = summary_row(run, _session_columns(run), _today_columns(run))
    if run.advice is not None:
        row["advice"] = run.advice
    return row


def _session_columns(run: Result) -> Row:
    session = run.session
    if session is None:
        return {}
    return {
        "doctor": session.doctor,
        "weekday": session.weekday,
        "opens": session.opens,
        "days": session.days,
    }


def _today_columns(run: Result) -> Row:
    today = run.today
    if today is None:
        return {}
    if standing.is_unsure(run):
        return {"observed_wait": today.observed_wait}
    return {
        "today_mean_wait": today.experience.booked.mean,
        "observed_wait": today.observed_wait,
        "today_share_over_30": today.experience.booked.share_over_30,
        "today_median_finish": today.experience.median_finish,
        "today_overtime_chance": today.experience.overtime_chance,
        "today_overtime": today.estimate.overtime.mean,
    }
