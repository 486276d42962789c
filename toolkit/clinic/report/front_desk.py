"""A study's template as files, for its folder and for the links in its report."""

from toolkit.clinic.report import week
from toolkit.clinic.report.replanning import with_old_times
from toolkit.report.formats import Clock
from toolkit.report.spreadsheets import as_csv, template_rows
from toolkit.results.study import Study


def template_files(study: Study) -> dict[str, bytes]:
    if week.is_week(study) and week.planned(study):
        from toolkit.clinic.report.workbooks import week_workbook

        return {"template.csv": as_csv(week.appointment_rows(study)), "template.xlsx": week_workbook(study)}
    if len(study) != 1 or not study[0].schedule:
        return {}
    clock = Clock.of(study)
    rows = template_rows(study[0], clock)
    files = {"template.csv": as_csv(with_old_times(rows, study.replan, clock) if study.replan else rows)}
    if study.fit or study[0].comparison:
        from toolkit.clinic.report.workbooks import plan_workbook

        files["template.xlsx"] = plan_workbook(study)
    return files
