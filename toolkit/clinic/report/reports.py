"""The reports of the clinic's tasks."""

from toolkit._util.json_types import fields_of
from toolkit.clinic.report import week
from toolkit.report.report import Report
from toolkit.results.result import Result
from toolkit.results.study import Study


class ClinicReport(Report):
    def warnings(self) -> list[str]:
        of_the_log = list(self.study.fit.warnings) if self.study.fit else []
        # A week's warnings are shown with their sessions.
        return of_the_log if week.is_week(self.study) else of_the_log + super().warnings()

    def runs_in_a_sweep(self) -> list[Result]:
        if self.study.runs or self.study.fit is None:
            return super().runs_in_a_sweep()
        service = fields_of(self.study.fit.service)
        return [Result(varied={f"fit.{key}": value for key, value in service.items()})]


def clinic_report(study: Study) -> Report:
    return ClinicReport(study)
