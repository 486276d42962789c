"""What the setting `paper` needs of a study beside its runs: the unimodal curve, and sound choices."""

from dataclasses import replace

from toolkit._util.errors import InputError, SettingError, warn
from toolkit.config.request import Request
from toolkit.plugin_host.task_calls import task_plugin
from toolkit.report.paper.lines import lines_of
from toolkit.report.summary.factors import Factors
from toolkit.results.cost_curve import CostCurve
from toolkit.results.result import Result
from toolkit.results.study import Study
from toolkit.search.cost_curve import cost_curve
from toolkit.search.optimum import as_scored
from toolkit.simulation.setup import Setup

#: These change no run, so a finished study may be shown again with other values.
SETTINGS = ("paper", "dome_rows", "unimodal_block")


def check_choices(request: Request) -> None:
    """Raise `SettingError` for a row or a block that the study will not have."""
    study = request.study
    if not study.paper:
        for key in SETTINGS[1:]:
            if getattr(study, key):
                warn(f"{key} is not used without paper=true.")
        return
    if study.dome_rows:
        planned = [
            Result(label=row.label, varied=row.varied, row=number, reason="not yet run")
            for number, row in enumerate(request.rows)
        ]
        count = len(lines_of(Factors.of(planned)))
        if max(study.dome_rows) > count:
            raise SettingError("dome_rows", study.dome_rows, f"the table's rows are 1 to {count:,}.")
    most = max(row.settings.problem.numbers[-1] for row in request.rows)
    if study.unimodal_block is not None and study.unimodal_block > most:
        raise SettingError("unimodal_block", study.unimodal_block, f"no day has over {most:,} patients.")


def with_unimodal_curve(study: Study, request: Request) -> Study:
    """The study with the curve that the request asks for. Ctrl-C costs only the curve."""
    # Another's task may have run at other settings than its row's.
    if not request.study.paper or study.interrupted or not task_plugin(request.task_name).is_built_in:
        return replace(study, unimodal=None)
    try:
        return replace(study, unimodal=_curve(study, request))
    except InputError as error:
        warn(f"There is no unimodal curve. {error}")
    except KeyboardInterrupt:
        warn("The unimodal curve was interrupted. The same command with this output draws it.")
    return replace(study, unimodal=None)


def is_shown_as_asked(finished: Study, request: Request) -> bool:
    """Whether a finished study has the table and the figures that are asked for now."""
    if not request.study.paper:
        return not finished.config.get("paper")
    is_same = all(finished.config.get(key) == request.config.get(key) for key in SETTINGS)
    return is_same and finished.unimodal is not None


def _curve(study: Study, request: Request) -> CostCurve | None:
    """That of the dome's first row, at its first seed."""
    lines = lines_of(Factors.of(study.runs))
    chosen = [lines[number - 1] for number in request.study.dome_rows if number <= len(lines)]
    run = next((line.scored[0] for line in [*chosen, *lines] if line.scored), None)
    if run is None:
        return None
    setup = as_scored(Setup(request.rows[run.row].settings), run)
    return cost_curve(setup, run, request.study.unimodal_block)
