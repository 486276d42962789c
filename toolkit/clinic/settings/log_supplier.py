"""From what the user has typed to what is left to the log. Only here are `fitted` and `from_log` read."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from toolkit._util.json_types import JsonObject, json_value
from toolkit.clinic.settings.left_to_log import (
    COST,
    DOCTOR_LATENESS,
    FITTED_KEYS,
    LATENESS,
    LISTED_KEYS,
    NO_SHOW,
    PACE,
    SERVICE,
    SIZE,
    TURNOVER,
    TYPES,
    Family,
    LeftToLog,
    checked_keys,
)
from toolkit.clinic.settings.type_settings import TypeSettings, has_no_counts, type_settings
from toolkit.config.layers import default_layer, leaves
from toolkit.model.problem import Problem
from toolkit.simulation.settings import RunSettings

#: How a file or a command spells a figure that the log is to supply.
FITTED = "fitted"
#: The checks of these settings of the problem depend on the size and the end of the day.
HELD = ("windows", "pace", "walk_ins_per_hour")


@dataclass(frozen=True, kw_only=True)
class LogSupplier:
    """The `Supplier` of the tasks that read a log."""

    #: Whether a day keeps today's hours and habits: if its size is left to the log, and if that is given.
    follows_practice: bool
    follows_practice_at_any_size: bool = False

    listed_in = "from_log"

    @property
    def placeholders(self) -> Mapping[str, str]:
        return dict.fromkeys(FITTED_KEYS, FITTED)

    def listed(self, settings: JsonObject, stated: Set[str]) -> JsonObject:
        given = _given_keys(settings, stated)
        offered = settings["from_log"]
        offered = LISTED_KEYS if offered is None else checked_keys("from_log", offered)
        left = [key for key in offered if key not in given]
        if not (self.follows_practice_at_any_size or (self.follows_practice and SIZE in left)):
            left = [key for key in left if key == PACE]  # The user describes a day of their own.
        problem = settings["problem"]
        if self.follows_practice_at_any_size and "problem.per_block" not in given and not _has_types(problem):
            problem = problem | {"per_block": 1}
        return settings | {"from_log": left, "problem": problem}

    def read(self, values: JsonObject) -> JsonObject:
        left = _left_to_log(values)
        waiting = [key.removeprefix("problem.") for key in FITTED_KEYS if key in left and key != SERVICE]
        waiting += left.held
        if TYPES in left:
            waiting.append("sequence")
        problem = values["problem"] | {name: getattr(Problem, name) for name in waiting}
        distribution = RunSettings.distribution if SERVICE in left else values["distribution"]
        return values | {"problem": problem, "distribution": distribution, "left_to_log": left}


def _given_keys(settings: JsonObject, stated: Set[str]) -> set[str]:
    """Those that were stated or differ from their defaults, and those that such a setting decides."""
    usual = dict(leaves(default_layer()))
    given = set(stated) | {key for key, value in leaves(settings) if json_value(value) != usual.get(key)}
    if settings["max_mean_wait"] is not None or any(key.startswith("cost.") for key in given):
        given.add(COST)
    if settings["last_start_before_end"] is not None:
        given.add("problem.last_start")
    problem = settings["problem"]
    in_blocks = "problem.per_block" in given and problem["per_block"] != 1
    if _has_types(problem) or in_blocks or problem["book_between"] is not None:
        given.add(SIZE)
    return given


def _has_types(problem: JsonObject) -> bool:
    return isinstance(problem["types"], list | tuple) and not has_no_counts(problem["types"])


def _left_to_log(values: JsonObject) -> LeftToLog:
    problem = values["problem"]
    keys = set(checked_keys("from_log", values["from_log"] or ()))
    service = _family(values["distribution"])
    if service is not None:
        keys.add(SERVICE)
    families = {}
    for key in (LATENESS, DOCTOR_LATENESS):
        family = _family(problem[key.removeprefix("problem.")])
        if family is not None and family.name is None:
            keys.add(key)
            families[key] = family
    for key in (NO_SHOW, TYPES, TURNOVER):
        given = problem[key.removeprefix("problem.")]
        if isinstance(given, str) and given == FITTED:
            keys.add(key)
    of_types: tuple[TypeSettings, ...] = ()
    if has_no_counts(problem["types"]):
        keys.add(TYPES)
        of_types = type_settings(problem["types"])
    is_open = SIZE in keys or "problem.end" in keys
    return LeftToLog(
        keys=frozenset(keys),
        service=service,
        lateness=families.get(LATENESS),
        doctor_lateness=families.get(DOCTOR_LATENESS),
        sequence=problem["sequence"] if TYPES in keys else None,
        type_settings=of_types,
        held={name: problem[name] for name in HELD if is_open and problem[name]},
    )


def _family(given: object) -> Family | None:
    """None for an object, which is used as it is."""
    named = {"name": given} if isinstance(given, str) else given
    if not isinstance(named, Mapping) or "name" not in named:
        return None
    options = {key: value for key, value in named.items() if key != "name"}
    return Family(None if named["name"] == FITTED else str(named["name"]), options)
