"""One plugin of each kind, and a task. The entry point in pyproject.toml leads the toolkit to these hooks."""

from pathlib import Path

from toolkit.plugin import Task, hookimpl
from toolkit_example.impatient import Impatient
from toolkit_example.log_logistic import LogLogistic
from toolkit_example.overtime_fee import OvertimeFee
from toolkit_example.plateau import Plateau
from toolkit_example.running_max import RunningMax
from toolkit_example.staffing import STAFFING


@hookimpl
def toolkit_distributions() -> dict[str, type]:
    return {"log_logistic": LogLogistic}


@hookimpl
def toolkit_models() -> dict[str, type]:
    return {"impatient": Impatient}


@hookimpl
def toolkit_cost_models() -> dict[str, type]:
    return {"overtime_fee": OvertimeFee}


@hookimpl
def toolkit_backends() -> dict[str, type]:
    return {"running_max": RunningMax}


@hookimpl
def toolkit_strategies() -> dict[str, type]:
    return {"plateau": Plateau}


@hookimpl
def toolkit_experiments() -> dict[str, Path]:
    return {"example": Path(__file__).with_name("example.yaml")}


@hookimpl
def toolkit_tasks() -> dict[str, Task]:
    return {"staffing": STAFFING}
