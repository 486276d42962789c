"""The files that go beside results.json."""

from collections.abc import Callable
from pathlib import Path

from toolkit.files.atomic import write_atomically
from toolkit.files.yaml_text import as_yaml
from toolkit.model.plain import JsonObject
from toolkit.report import page, words
from toolkit.report.formats import Clock
from toolkit.report.spreadsheets import as_csv, as_workbook, template_rows
from toolkit.results.fit import Fit
from toolkit.results.flat import summary_row
from toolkit.results.study import Study

PROBLEM_HEADING = """\
# A day fitted to a visit log. Times are minutes from the opening.
# Edit it freely, then run: python -m toolkit problem_file=problem.yaml
"""


def write_files(study: Study, folder: Path) -> list[str]:
    """Returns their names."""
    clock, makers = Clock.of(study), dict[str, Callable[[], str | bytes]]()
    makers["report.html"] = lambda: page.render(study)
    if study.runs:
        makers["results.csv"] = lambda: as_csv([summary_row(run) for run in study])
    if len(study) == 1 and study[0].schedule:
        makers["template.csv"] = lambda: as_csv(template_rows(study[0], clock))
    if fit := study.fit:
        makers["problem.yaml"] = lambda: PROBLEM_HEADING + as_yaml(fit.settings)
        makers["rows.csv"] = lambda: as_csv(_row_account(fit), ["line", "used", "reason"])
        if study.runs:
            notes = [*words.answer(study[0], clock), *words.gain(study)]
            makers["template.xlsx"] = lambda: as_workbook(template_rows(study[0], clock), notes)
    for name, make in makers.items():
        # A problem file that is there belongs to this same fit, and its user may have edited it.
        if name != "problem.yaml" or not (folder / name).exists():
            write_atomically(folder / name, make())
    return list(makers)


def _row_account(fit: Fit) -> list[JsonObject]:
    entries = [
        (line, used, group.reason)
        for groups, used in ((fit.left_out, "no"), (fit.flagged, "yes"))
        for group in groups
        for line in group.lines
    ]
    return [{"line": line, "used": used, "reason": reason} for line, used, reason in sorted(entries)]
