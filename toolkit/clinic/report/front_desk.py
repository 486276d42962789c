"""A study's template as files, for its folder and for the links in its report."""

from toolkit.clinic.report import week
from toolkit.clinic.report.standing import without_doubted_waits
from toolkit.report.csv_files import as_csv, template_rows
from toolkit.report.formats import Clock
from toolkit.results.study import Study

CSV = "template.csv"
WORKBOOK = "template.xlsx"
MEDIA_TYPES = {
    WORKBOOK: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    CSV: "text/csv",
}


def plan_files(study: Study, title: str, clock: Clock) -> dict[str, bytes]:
    run = study[0]
    files = {CSV: as_csv(template_rows(without_doubted_waits(run), clock))}
    if study.fit or run.comparison:
        from toolkit.clinic.report.workbooks import plan_workbook

        files[WORKBOOK] = plan_workbook(study, title, clock)
    return files


def week_files(study: Study, title: str) -> dict[str, bytes]:
    if not week.planned(study):
        return {}
    from toolkit.clinic.report.workbooks import week_workbook

    return {CSV: as_csv(week.appointment_rows(study)), WORKBOOK: week_workbook(study, title)}
