"""What comes before the doctor."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from toolkit._util import check
from toolkit._util.errors import SettingError
from toolkit._util.keywords import with_checked_keywords
from toolkit.model.distribution_forms import DistributionLike

MAX_STAGES = 10
MAX_STAFF = 1_000
MAX_ROOMS = 10_000
#: What the results call the last step, which is the consultation.
DOCTOR = "doctor"
EXAMPLE = "[{name:nurse,staff:1,service:{name:gamma,mean:6,sd:2}}]"


@with_checked_keywords()
@dataclass(frozen=True)
class Stage:
    """A step that everyone who comes passes through before the doctor, such as a nurse."""

    #: What the report calls it.
    name: str
    #: The distribution of its minutes.
    service: DistributionLike
    #: How many patients it can serve at once.
    staff: int = 1


def checked_stages(key: str, given: object) -> tuple[Stage, ...] | None:
    """The setting `problem.stages`, whose entries may be dictionaries or values of `Stage`."""
    entries = check.items(key, given, EXAMPLE)
    if len(entries) > MAX_STAGES:
        raise SettingError(key, given, f"it has {len(entries):,} stages, and the limit is {MAX_STAGES}.")
    stages = tuple(_checked_stage(f"{key}[{index}]", entry) for index, entry in enumerate(entries))
    names = [stage.name for stage in stages]
    if DOCTOR in names:
        rule = f"stages are what comes before the doctor, so none may be called {DOCTOR}."
        raise SettingError(key, names, rule)
    if len(set(names)) < len(names):
        raise SettingError(key, names, "each stage needs a name of its own.")
    return stages or None


def _checked_stage(key: str, entry: object) -> Stage:
    given = vars(entry) if isinstance(entry, Stage) else entry
    if isinstance(given, Mapping):
        check.known_keys(key, given, ["name", "staff", "service"])
    if not isinstance(given, Mapping) or given.get("name") in (None, "") or given.get("service") is None:
        raise SettingError(key, entry, f"a stage needs a name and a service time, as in {EXAMPLE}.")
    if isinstance(given["service"], Real):
        rule = f"it is no distribution. For a fixed time, write {{name:constant,mean:{given['service']}}}."
        raise SettingError(f"{key}.service", given["service"], rule)
    staff = check.whole(f"{key}.staff", given.get("staff", 1), 1, MAX_STAFF)
    return Stage(str(given["name"]), given["service"], staff)
