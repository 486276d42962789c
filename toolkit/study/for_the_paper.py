"""What the setting `paper` needs of a study beside its runs: the unimodal curve, and sound choices."""

from dataclasses import replace

from toolkit._util.errors import InputError, SettingError, warn
from toolkit.config.request import Request
from toolkit.plugin_host.resolving import resolve
from toolkit.plugin_host.task_calls import task_plugin
from toolkit.report.paper.lines import lines_of
from toolkit.report.summary.factors import Factors
from toolkit.results.cost_curve import CostCurve
from toolkit.results.result import Result
from toolkit.results.study import Study
from toolkit.search.comparing.cost_curve import cost_curve
from toolkit.search.comparing.optimum import as_scored
from toolkit.simulation.settings import RunSettings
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
    if not study.dome_rows and study.unimodal_block is None:
        return
    planned = [
        Result(label=row.label, varied=row.varied, row=number, reason="not yet run")
        for number, row in enumerate(request.rows)
    ]
    lines = lines_of(Factors.of(planned))
    if max(study.dome_rows, default=1) > len(lines):
        raise SettingError("dome_rows", study.dome_rows, f"the table's rows are 1 to {len(lines):,}.")
    if study.unimodal_block is not None:
        first = study.dome_rows[0] if study.dome_rows else 1
        most = _most_blocks(request.rows[lines[first - 1].runs[0].row].settings)
        if study.unimodal_block > most:
            rule = f"the curve is that of the table's row {first:,}, which has no block after {most:,}."
            raise SettingError("unimodal_block", study.unimodal_block, rule)


def with_unimodal_curve(study: Study, request: Request) -> Study:
    """The study with the curve that the request asks for. Ctrl-C costs only the curve.

    Raises:
        SettingError: The study has a curve, and would lose it for a block that has none.
    """
    # Another's task may have run at other settings than its row's.
    if not request.study.paper or study.interrupted or not task_plugin(request.task_name).is_built_in:
        return replace(study, unimodal=None)
    try:
        return replace(study, unimodal=_curve(study, request))
    except InputError as error:
        if study.unimodal is not None and request.study.unimodal_block is not None:
            rule = f"it has no unimodal curve. {error}"
            raise SettingError("unimodal_block", request.study.unimodal_block, rule) from error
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


def _most_blocks(settings: RunSettings) -> int:
    """A rule, a simple template or a given schedule may book each patient in a block of their own."""
    problem = settings.problem
    strategy = resolve("strategy", settings.strategy)
    is_given = settings.schedule.starts is not None or settings.schedule.lengths is not None
    if problem.book_between or is_given or strategy.get("is_rule") or strategy.get("is_restricted"):
        return problem.numbers[-1]
    return len(problem.block_sizes)


def _curve(study: Study, request: Request) -> CostCurve | None:
    """That of the dome's first row, at its first seed."""
    lines = lines_of(Factors.of(study.runs))
    chosen = [lines[number - 1] for number in request.study.dome_rows if number <= len(lines)]
    run = next((line.scored[0] for line in [*chosen, *lines] if line.scored), None)
    if run is None:
        return None
    setup = as_scored(Setup(request.rows[run.row].settings), run)
    return cost_curve(setup, run, request.study.unimodal_block)
