"""A week of templates, in words and tables. The pages and the workbook use the names that are listed here."""

from toolkit.clinic.report.week.figures import changes, session_changes
from toolkit.clinic.report.week.notices import cautions, doubts, not_planned
from toolkit.clinic.report.week.sessions import (
    advised,
    by_doctor,
    clock_of,
    has_adopted,
    planned,
    weekday_of,
    when,
)
from toolkit.clinic.report.week.summary import headline
from toolkit.clinic.report.week.tables import NEW_TEMPLATE, appointment_rows, overview, verdict

__all__ = [
    "NEW_TEMPLATE",
    "advised",
    "appointment_rows",
    "by_doctor",
    "cautions",
    "changes",
    "clock_of",
    "doubts",
    "has_adopted",
    "headline",
    "not_planned",
    "overview",
    "planned",
    "session_changes",
    "verdict",
    "weekday_of",
    "when",
]
