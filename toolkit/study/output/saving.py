"""Saving a study that is in memory."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from toolkit._util.errors import InputError
from toolkit._util.folder_lock import locked
from toolkit._util.json_types import json_value
from toolkit.report.files import write_files
from toolkit.results.results_file import read_results
from toolkit.results.study import Study
from toolkit.results.writing import Writer
from toolkit.study.output.folder import CURE, StudyFolder, check_folder
from toolkit.study.output.hydra_record import Invocation, write_record
from toolkit.study.output.provenance import versions


def save_study(study: Study, folder: str | PathLike[str], overwrite: bool) -> None:
    path = Path(folder).expanduser()
    study = replace(study, versions=study.versions or versions())
    problem_file = study.config.get("problem_file")
    sources = [str(problem_file)] if problem_file else []
    check_folder(path)
    with locked(path):
        if _holds(path, study):
            Writer(path).save(study)
        else:
            output = StudyFolder(path, study, overwrite, sources)
            if len(output.previous() or ()) > len(study):
                raise InputError(f"{path} holds more runs of this study, which would be lost. {CURE}")
            output.save(study)
        write_record(path, study.config, Invocation(), sources)
        write_files(study, path, [*study.inputs, *sources])


def _holds(path: Path, study: Study) -> bool:
    """Whether these very runs were saved there before."""
    with suppress(InputError):
        return bool(study.runs) and json_value(read_results(path).runs) == json_value(study.runs)
    return False
