"""The files that go beside results.json."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from toolkit._util.atomic_files import is_among, write_atomically
from toolkit._util.errors import warn
from toolkit._util.json_types import JsonObject
from toolkit._util.yaml_text import as_yaml
from toolkit.clinic.report.front_desk import template_files
from toolkit.clinic.results.fit import Fit
from toolkit.report import page
from toolkit.report.extras import FIGURES, Extras, is_own, own_extras
from toolkit.report.flat_rows import summary_row
from toolkit.report.report import report_of
from toolkit.report.spreadsheets import as_csv
from toolkit.results.study import Study

PROBLEM_HEADING = """\
# A day fitted to a visit log. Times are minutes from the opening.
# Edit it freely, then run: python -m toolkit problem_file=problem.yaml
"""


def write_files(study: Study, folder: Path, inputs: Sequence[str] = ()) -> list[str]:
    """Returns their names. `inputs` are files that the study read, which are never replaced."""
    makers, extras = dict[str, Callable[[], str | bytes]](), Extras(study)
    makers["report.html"] = lambda: page.render(study, extras)
    if study.runs:
        makers["results.csv"] = lambda: as_csv([summary_row(run) for run in study])
    makers |= {name: partial(bytes, content) for name, content in template_files(study).items()}
    if fit := study.fit:
        if fit.settings:
            makers["problem.yaml"] = lambda: PROBLEM_HEADING + as_yaml(fit.settings)
        makers["rows.csv"] = lambda: as_csv(_row_account(fit), ["line", "used", "reason"])
    makers |= {name: partial(lambda same: same, own) for name, own in report_of(study).files().items()}
    others = _write_extras(extras.files(), folder, inputs)
    for name, make in makers.items():
        # A problem file that is there belongs to this same fit, and its user may have edited it.
        if name != "problem.yaml" or not (folder / name).exists():
            write_atomically(folder / name, make())
    return [*makers, *others]


def _write_extras(files: Mapping[str, str | bytes], folder: Path, inputs: Sequence[str]) -> list[str]:
    written = []
    for stale in own_extras(folder):
        if stale.relative_to(folder).as_posix() not in files and not is_among(stale, inputs):
            stale.unlink()
    for name, content in files.items():
        if is_among(file := folder / name, inputs) or (file.exists() and not is_own(file)):
            warn(
                f"{file} is not this run's file, so it is left alone. Move it to have the run write its own."
            )
        else:
            write_atomically(file, content)
            written.append(f"{FIGURES}/" if name.startswith(FIGURES) else name)
    return list(dict.fromkeys(written))


def _row_account(fit: Fit) -> list[JsonObject]:
    entries = [
        (line, used, group.reason)
        for groups, used in ((fit.left_out, "no"), (fit.flagged, "yes"))
        for group in groups
        for line in group.lines
    ]
    return [{"line": line, "used": used, "reason": reason} for line, used, reason in sorted(entries)]
