"""The step of the strategies that move along the grid."""

from toolkit import NotApplicable, SettingError
from toolkit.plugin import Objective

MOST_STEPS_IN_A_BLOCK = 20_000


def grid_step(objective: Objective, step: float | None) -> float:
    """The grid, or one minute where there is none, unless the strategy's option says otherwise."""
    grid = objective.problem.grid
    if step is None:
        step = grid if grid else 1.0
    elif grid and (step < grid or abs(step / grid - round(step / grid)) > 1e-9):
        raise SettingError("strategy.step", step, f"it must be a multiple of problem.grid ({grid:g}).")
    length = objective.block_work.max()
    if objective.problem.end is not None:
        length = max(length, objective.problem.end / objective.layout.blocks)
    if length / step > MOST_STEPS_IN_A_BLOCK:
        raise NotApplicable(
            f"Steps of {step:g} are too small for blocks of about {length:g} minutes. "
            "Set a larger strategy.step or problem.grid, or use strategy=optimal."
        )
    return step
