"""What programs may rely on. To record additions: python -m tests.compatibility.interface"""

import enum
import inspect
import re
import typing
from pathlib import Path
from types import SimpleNamespace

import toolkit
import toolkit.testing
import toolkit_plugins
from toolkit._util.options import REQUIRED, option_defaults
from toolkit.clinic.settings.left_to_log import FITTED_KEYS
from toolkit.config.catalogue import catalogue
from toolkit.config.files.shipped import shipped
from toolkit.config.layers import default_layer
from toolkit.model.features import DISPATCH_FEATURES
from toolkit.plugin_api.abilities import ABILITIES, BASES
from toolkit.plugin_api.hooks import KINDS
from toolkit.plugin_host.registry import BUILT_IN, registry
from toolkit.plugin_host.sources import HOOKS

HERE = Path(__file__).parent
#: A release's file is never touched.
RELEASED = (HERE / "interface.txt", HERE / "version1.1/interface.txt", HERE / "version1.2/interface.txt")
#: What came since the last release.
LATEST = HERE / "interface_since.txt"
# The host builds these, or they are protocols. So their constructors are no promise.
HANDED_OUT = (
    "Objective",
    "Scenario",
    "ServiceTime",
    "Counter",
    "TallyPlan",
    "Job",
    "RunSettings",
    "Supplier",
)


def parameters(name, function):
    found = list(inspect.signature(function).parameters.values())
    for place, parameter in enumerate(found):
        where = f"{place} " if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else ""
        # A flag's number is no promise.
        text = re.sub(r"<(\w+\.\w+): \d+>", r"\1", str(parameter.replace(annotation=parameter.empty)))
        yield f"{name}({where}{text})"
    # A new parameter without a default would break callers too.
    yield f"{name} requires {sum(each.default is each.empty for each in found)}"


def keywords(name, function):
    """Those that its ** parameter takes, with the defaults that they then have."""
    for hint in typing.get_type_hints(function).values():
        for keyword in (
            typing.get_args(hint)[0].__annotations__ if typing.get_origin(hint) is typing.Unpack else ()
        ):
            declared = catalogue().get(keyword) or catalogue()[f"log.{keyword}"]
            from_log = keyword in FITTED_KEYS and "path" in inspect.signature(function).parameters
            yield f"{name}({keyword}={'<from the log>' if from_log else repr(declared.default)})"


def abilities():
    for kind, parts in ABILITIES.items():
        for name, part in parts.items():
            takes_nothing = not inspect.isfunction(part) and not isinstance(part, classmethod)
            default = f"={part.__get__(object(), BASES[kind])!r}" if takes_nothing else ""
            yield f"ability {kind}.{name}{default}"
    yield f"dispatch means {sorted(DISPATCH_FEATURES)}"
    for kind, names in toolkit_plugins.RESERVED_NAMES.items():
        yield f"reserved {kind} names {sorted(names)}"


def members(name, value):
    yield name
    if inspect.ismodule(value):
        for inner in value.__all__[:]:
            yield from members(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isfunction(value):
        yield from parameters(name, value)
        yield from keywords(name, value) if name.count(".") == 1 else ()
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
    elif inspect.isclass(value) and issubclass(value, enum.Flag):
        yield from (f"{name}.{member}" for member in value.__members__)
    elif inspect.isclass(value):
        of_dict = dir(dict) if issubclass(value, dict) else ()
        yield from [f"{name} is a dict"] if of_dict else ()
        if inspect.isfunction(vars(value).get("__init__")) and value.__name__ not in HANDED_OUT:
            yield from parameters(name, value.__init__)
        for inner in (inner for inner in dir(value) if not inner.startswith("_") and inner not in of_dict):
            part = getattr(value, inner, None)
            yield from members(f"{name}.{inner}", part if inspect.isfunction(part) else None)
        yield from (f"{name}.{field}" for field in getattr(value, "__dataclass_fields__", ()))


def objective_attributes():
    names = []

    def search(objective):
        names.extend(name for name in vars(objective) if not name.startswith("_"))
        return objective.schedule(objective.block_work)

    toolkit.solve(strategy=SimpleNamespace(search=search), backend="numpy", replications=1, fresh_days=2)
    return (f"toolkit.Objective.{name}" for name in names)


def settings():
    for key, value in default_layer().items():
        inner = value.items() if isinstance(value, dict) and value else [(None, value)]
        yield from (f"setting {key}{f'.{name}' if name else ''}={default}" for name, default in inner)
    for kind, (hook, _) in KINDS.items():
        for name, plugin in getattr(toolkit_plugins, hook, dict)().items():
            yield f"setting {kind}={name}"
            yield from (
                f"setting {kind}={name} {key}={'<required>' if value is REQUIRED else value}"
                for key, value in option_defaults(plugin).items()
            )
    yield from (f"setting {group}={name}" for group in ("experiment", "problem") for name in shipped(group))


def built_in_tasks():
    return [name for name, entry in registry().usable("task").items() if entry.source == BUILT_IN]


def interface():
    modules = [*members("toolkit", toolkit), *members("toolkit.testing", toolkit.testing)]
    return {
        *modules,
        *(
            f"{group.__name__} has {name}"
            for group in (toolkit.plugin, toolkit.clinic)
            for name in group.__all__
        ),
        *(f"setting task={name}" for name in built_in_tasks()),
        *objective_attributes(),
        *settings(),
        *abilities(),
        *(f"hook {hook}" for hook in HOOKS.values()),
    }


def recorded(files=(*RELEASED, LATEST)):
    return {line for file in files for line in file.read_text().splitlines()}


def broken(promised, now):
    """The promised lines that no longer hold. A parameter may gain a default."""
    found = []
    for line in promised - now:
        name, requires, count = line.partition(" requires ")
        if requires:
            holds = any(f"{name} requires {fewer}" in now for fewer in range(int(count)))
        else:
            holds = "=" not in line and any(each.startswith(f"{line[:-1]}=") for each in now)
        if not (holds and (requires or line.endswith(")"))):
            found.append(line)
    return sorted(found)


if __name__ == "__main__":
    # Lines are only ever added: a recorded one stays.
    since = (interface() | recorded()) - recorded(RELEASED)
    LATEST.write_text("".join(f"{line}\n" for line in sorted(since)))
