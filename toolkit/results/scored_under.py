"""How a schedule fares under other settings of the day than those that it was made for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from toolkit._util.json_types import JsonObject
from toolkit.model.schedule import Schedule
from toolkit.results.estimate import Estimate, Experience, Interval

#: How a label or a table names settings that change nothing.
NO_CHANGE = "the same"
MOST_LISTED = 12


@dataclass(frozen=True)
class ScoredUnder:
    """A run's schedule under the settings of `score_under`, beside the schedule that is found for those."""

    #: The settings that were laid over the run's own.
    settings: JsonObject = field(hash=False)
    #: The expected cost, waiting, idle time and overtime of the run's schedule under them.
    estimate: Estimate
    #: What its day is then like.
    experience: Experience | None = field(default=None, repr=False)
    #: The prices that the cost model states under them.
    unit_costs: dict[str, float] = field(default_factory=dict, hash=False)
    #: Its cost less `best_cost`, paired day by day. It is negative if the other search did worse.
    regret: Interval | None = None
    #: The schedule that the same strategy finds for them.
    best_schedule: Schedule | None = None
    #: That schedule's cost under them.
    best_cost: Interval | None = None
    #: Why there is no regret, if there is none.
    reason: str | None = None


def changes_in_words(changes: Mapping[str, object]) -> str:
    """Such as "lognormal mean=12 sd=8, no_show=0.2", for a value of `score_under`."""
    return ", ".join(_phrases(changes)) or NO_CHANGE


def value_in_words(value: object) -> str:
    """A plugin or a stage is its name and then its options."""
    if isinstance(value, list):
        if len(value) > MOST_LISTED:
            value = [*value[:MOST_LISTED], "…"]
        return f"[{', '.join(map(value_in_words, value))}]"
    if not isinstance(value, Mapping):
        return "null" if value is None else str(value)
    words = [str(value["name"])] if "name" in value else []
    for key, inner in value.items():
        if key != "name" and inner is not None:
            words.append(_assignment(key, inner))
    return " ".join(words)


def _phrases(changes: Mapping[str, object]) -> Iterator[str]:
    for key, value in changes.items():
        if key == "problem" and isinstance(value, Mapping):
            yield from (_assignment(name, inner) for name, inner in value.items())
        elif "." in key or not isinstance(value, Mapping):
            yield _assignment(key.removeprefix("problem."), value)
        elif "name" not in value:
            yield from (_assignment(f"{key}.{option}", inner) for option, inner in value.items())
        elif key == "distribution":
            yield value_in_words(value)
        else:
            yield f"{key}={value_in_words(value)}"


def _assignment(key: str, value: object) -> str:
    if isinstance(value, Mapping):
        if not value:
            return f"{key}={{}}"
        return f"{key}=({value_in_words(value)})"
    return f"{key}={value_in_words(value)}"
