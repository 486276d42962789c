"""A fitted problem, as the settings of a problem file."""

from toolkit._util.json_types import JsonObject, fields_of, json_value
from toolkit.clinic.settings.left_to_log import FITTED_KEYS
from toolkit.clinic.settings.of_tasks import LogTaskSettings
from toolkit.clinic.settings.one_price import PRICE_LISTS
from toolkit.config.catalogue import keys_with
from toolkit.config.values.recording import recorded
from toolkit.model.declaration import Trait, declarations
from toolkit.model.problem import Problem
from toolkit.plugin_host.costs.adapters import WeightedCost
from toolkit.simulation.settings import RunSettings


def fitted_day(config: JsonObject, asked: LogTaskSettings, fitted: RunSettings) -> JsonObject:
    """The settings that describe the problem: those that `config` gave, with what the log supplied.

    `asked` is the typed form of `config`, and `fitted` is the same once nothing is left to the log.
    """
    settings = {key: config[key] for key in keys_with(Trait.OF_THE_DAY) if config.get(key) is not None}
    settings.pop("model", None)  # The clinic's day is always the built-in one.
    if isinstance(settings["cost"], dict):
        settings["cost"] = {
            key: value for key, value in settings["cost"].items() if not _is_unset_list(key, value)
        }
    settings["problem"] = settings["problem"] | recorded(_supplied(asked, fitted.problem), "problem")
    if isinstance(fitted.distribution, str):  # The default, where every type has a service time of its own.
        del settings["distribution"]
    else:
        settings["distribution"] = recorded(fitted.distribution, "distribution")
    if isinstance(fitted.cost, WeightedCost) and fitted.max_mean_wait is None:
        prices = fitted.cost.weights
        settings["cost"] = settings["cost"] | {
            "waiting": prices.waiting,
            "idle": prices.idle,
            "overtime": prices.overtime,
        }
    if fitted.opens:
        settings["opens"] = fitted.opens
    return settings


def _is_unset_list(option: str, value: object) -> bool:
    return option in PRICE_LISTS and not value


def _is_as_asked(name: str, problem: Problem, asked: Problem) -> bool:
    """As JSON, since a distribution may be an array of observed minutes."""
    return bool(json_value(getattr(problem, name)) == json_value(getattr(asked, name)))


def _supplied(asked: LogTaskSettings, problem: Problem) -> JsonObject:
    """The problem's settings that the log supplied, or that had to change to suit them."""
    left = asked.left_to_log
    supplied = {}
    for name in declarations(Problem):
        key = f"problem.{name}"
        if key in FITTED_KEYS:
            is_supplied = key in left
        else:
            is_supplied = name not in left.held and not _is_as_asked(name, problem, asked.problem)
        if is_supplied:
            supplied[name] = getattr(problem, name)
    if supplied.get("types"):
        supplied["types"] = [
            {name: value for name, value in fields_of(each).items() if value is not None}
            for each in supplied["types"]
        ]
    return supplied
