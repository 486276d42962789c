"""Results in a notebook: the report's own parts, without its scripts."""

from toolkit.clinic.results.fit import Fit
from toolkit.report.formats import Clock
from toolkit.report.page import filled
from toolkit.results.result import Result
from toolkit.results.study import Study

MOST_ROWS = 60


def study_html(study: Study) -> str:
    return filled("notebook.html", Clock.of(study), study=study, most=MOST_ROWS)


def result_html(result: Result) -> str:
    return study_html(Study((result,)))


def fit_html(fit: Fit) -> str:
    return study_html(Study(fit=fit))
