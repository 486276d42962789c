"""Results in a notebook: the report's own parts, without its scripts."""

from toolkit.report.report import ask_report
from toolkit.results.result import Result
from toolkit.results.study import Study


def study_html(study: Study) -> str:
    return ask_report(study, lambda report: report._repr_html_())


def result_html(result: Result) -> str:
    return study_html(Study((result,)))
