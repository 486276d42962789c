"""Writing the files that go beside results.json."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from toolkit._util.atomic_files import is_among, write_atomically
from toolkit._util.errors import warn
from toolkit.report.own_files import FIGURES, is_marked, is_own, own_summaries
from toolkit.report.report import Report, ask_report
from toolkit.results.study import Study


def write_files(study: Study, folder: Path, inputs: Sequence[str] = ()) -> list[str]:
    """Write the files of the study's report, and return their names.

    `inputs` are files that the study read, which no summary or figure replaces.
    """
    files = ask_report(study, _checked_files)
    editable = ask_report(study, lambda report: report._editable_files)
    across_runs = {name: content for name, content in files.items() if is_marked(content)}
    others = [name for name in files if name not in across_runs]
    # These come first, since a folder that has its report counts as finished.
    written = _write_extras(across_runs, folder, inputs)
    for name in others:
        if name not in editable or not (folder / name).exists():
            write_atomically(folder / name, files[name])
    return [*others, *written]


def _checked_files(report: Report) -> dict[str, str | bytes]:
    files = report.files()
    for name, content in files.items():
        if not isinstance(content, str | bytes):
            raise TypeError(f"the content of {name} is {type(content).__name__}, not text or bytes.")
    return files


def _write_extras(files: Mapping[str, str | bytes], folder: Path, inputs: Sequence[str]) -> list[str]:
    """Those of an earlier run are removed. In the names that it returns, one stands for all the figures."""
    for stale in own_summaries(folder):
        if stale.relative_to(folder).as_posix() not in files and not is_among(stale, inputs):
            stale.unlink()
    written = []
    for name, content in files.items():
        file = folder / name
        if is_among(file, inputs) or (file.exists() and not is_own(file)):
            warn(
                f"{file} is not this run's file, so it is left alone. Move it to have the run write its own."
            )
            continue
        write_atomically(file, content)
        if name.startswith(f"{FIGURES}/"):
            written.append(f"{FIGURES}/")
        else:
            written.append(name)
    return list(dict.fromkeys(written))
