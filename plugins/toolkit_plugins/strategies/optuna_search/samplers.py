"""Making one of Optuna's samplers, and how many trials it can propose at once."""

import copy
import inspect
import itertools
import math
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from toolkit import NotApplicable, SettingError
from toolkit.plugin import check
from toolkit_plugins.strategies.optuna_search.box import Ranges

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

T = TypeVar("T")

#: The class in `optuna.samplers` for each name.
SAMPLERS = {
    "tpe": "TPESampler",
    "cmaes": "CmaEsSampler",
    "random": "RandomSampler",
    "qmc": "QMCSampler",
    "gp": "GPSampler",
    "nsgaii": "NSGAIISampler",
    "nsgaiii": "NSGAIIISampler",
    "grid": "GridSampler",
}
OPTIONS = "strategy.sampler_options"
#: Optuna lists every point of a grid before it begins.
MOST_GRID_POINTS = 2**20
#: A search that runs out of time loses the trials of its last batch.
LARGEST_BATCH = 256


def check_keywords(name: str, options: Mapping[str, object]) -> None:
    keywords = inspect.signature(_sampler_class(name)).parameters
    check.known_keys(OPTIONS, options, keywords, f"Optuna's {SAMPLERS[name]} (sampler={name})")
    for keyword, value in options.items():
        _check_value(keyword, value, str(keywords[keyword].annotation))


def named_sampler(
    name: str, given: Mapping[str, object], seed: int, ranges: Ranges, trials: int
) -> "BaseSampler":
    """The sampler with our own keywords, over which the `given` ones are laid."""
    options: dict[str, object] = {"seed": seed}
    if name == "qmc":
        options["scramble"] = True
    options |= {keyword: fresh_copy(value) for keyword, value in given.items()}
    if name == "grid":
        options["search_space"] = _grid(ranges, trials, options.get("search_space"))
    return _sampler_class(name)(**options)


def fresh_copy(sampler: T) -> T:
    """A deep copy, so that every search starts from the same state. Its locks are new ones."""
    return copy.deepcopy(sampler, _new_locks(sampler))


def batch_size(sampler: "BaseSampler", done: int, parameters: int) -> int:
    """How many trials can follow the first `done` before any of them needs another's cost.

    So the batch holds the very trials that the sampler would propose one by one. The first goes alone, since
    samplers learn the parameters from it.
    """
    from optuna import samplers

    if not done:
        return 1
    # Optuna has no public names for most of these sizes. Were one renamed, trials would go one by one.
    startup: int = getattr(sampler, "_n_startup_trials", 0)
    free = 1
    if type(sampler) in (samplers.RandomSampler, samplers.QMCSampler):
        free = LARGEST_BATCH
    elif type(sampler) is samplers.GridSampler:
        free = getattr(sampler, "_n_min_trials", 0) - done
    elif type(sampler) in (samplers.NSGAIISampler, samplers.NSGAIIISampler):
        population = getattr(sampler, "population_size", 1)
        free = population - done % population
    elif type(sampler) is samplers.CmaEsSampler and done >= startup:
        usual = 4 + math.floor(3 * math.log(parameters))
        population = getattr(sampler, "_popsize", 1) or usual
        # A generation's first trial updates the model. The others would each repeat that until it is told.
        free = -(done - max(startup, 1)) % population
    return max(1, min(free, LARGEST_BATCH))


def _check_value(keyword: str, value: object, annotation: str) -> None:
    """Optuna itself would take any text, such as a mistyped "false", for true."""
    setting = f"{OPTIONS}.{keyword}"
    if value is None and annotation.endswith(" | None"):
        return
    match annotation.removesuffix(" | None"):
        case "bool":
            check.flag(setting, value)
        case "int" if keyword in ("popsize", "population_size"):
            check.whole(setting, value, 2)
        case "int":
            check.whole(setting, value, -1, 2**32 - 1)
        case "float":
            check.number(setting, value, -math.inf)


def _sampler_class(name: str) -> "type[BaseSampler]":
    import optuna

    return cast("type[BaseSampler]", getattr(optuna.samplers, SAMPLERS[name]))


def _new_locks(sampler: object) -> dict[int, object]:
    """A new lock for each in the sampler and in those that it wraps, by the old one's id."""
    locks: dict[int, object] = {}
    for part in getattr(sampler, "__dict__", {}).values():
        for make_lock in (threading.Lock, threading.RLock):
            if isinstance(part, type(make_lock())):
                locks[id(part)] = make_lock()
        if hasattr(part, "sample_independent"):
            locks |= _new_locks(part)
    return locks


def _grid(ranges: Ranges, trials: int, given: object) -> Mapping[str, object]:
    """The given values or, for each parameter, as many even steps as the trials can cover, and at least 2."""
    if given is not None:
        if not isinstance(given, Mapping) or set(given) != set(ranges):
            names = ", ".join(itertools.islice(ranges, 12))
            raise SettingError(f"{OPTIONS}.search_space", given, f"it needs a list for each of: {names}.")
        return given
    steps = max(2, math.floor(trials ** (1 / len(ranges)) + 1e-9))
    if steps ** len(ranges) > MOST_GRID_POINTS:
        raise NotApplicable(f"A grid over {len(ranges)} lengths has too many points. Use another sampler.")
    middles = (np.arange(steps) + 0.5) / steps
    return {name: (low + middles * (high - low)).tolist() for name, (low, high) in ranges.items()}
