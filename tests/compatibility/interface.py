"""What programs may rely on. To record additions: python -m tests.compatibility.interface"""

import inspect
from pathlib import Path
from types import SimpleNamespace

import toolkit
import toolkit.testing
import toolkit_plugins
from toolkit.cli.composing import composed
from toolkit.cli.locations import shipped
from toolkit.extension.hooks import KINDS
from toolkit.extension.options import option_defaults
from toolkit.extension.registry import HOOKS

SNAPSHOT = Path(__file__).with_name("interface.txt")
# The host builds these and hands them to plugins, so their constructors are its own business.
HANDED_OUT = ("Objective", "Scenario", "ServiceTime")


def parameters(name, function):
    found = list(inspect.signature(function).parameters.values())
    for place, parameter in enumerate(found):
        where = f"{place} " if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else ""
        yield f"{name}({where}{parameter.replace(annotation=parameter.empty)})"
    # A new parameter without a default would break callers too.
    yield f"{name} requires {sum(each.default is each.empty for each in found)}"


def members(name, value):
    yield name
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from members(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isfunction(value):
        yield from parameters(name, value)
    elif inspect.isclass(value) and issubclass(value, Exception):
        yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-3])
    elif inspect.isclass(value):
        if inspect.isfunction(vars(value).get("__init__")) and value.__name__ not in HANDED_OUT:
            yield from parameters(name, value.__init__)
        for inner in (inner for inner in dir(value) if not inner.startswith("_")):
            part = getattr(value, inner)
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
    for key, value in composed(None, []).defaults.items():
        inner = value.items() if isinstance(value, dict) and value else [(None, value)]
        yield from (f"setting {key}{f'.{name}' if name else ''}={default}" for name, default in inner)
    for kind, (hook, _) in KINDS.items():
        for name, plugin in getattr(toolkit_plugins, hook)().items():
            yield f"setting {kind}={name}"
            yield from (
                f"setting {kind}={name} {key}={value}" for key, value in option_defaults(plugin).items()
            )
    yield from (f"setting {group}={name}" for group in ("experiment", "problem") for name in shipped(group))


def interface():
    modules = [*members("toolkit", toolkit), *members("toolkit.testing", toolkit.testing)]
    return {*modules, *objective_attributes(), *settings(), *(f"hook {hook}" for hook in HOOKS.values())}


def recorded():
    return set(SNAPSHOT.read_text().splitlines())


if __name__ == "__main__":
    # Lines are only ever added: a released one stays.
    SNAPSHOT.write_text("".join(f"{line}\n" for line in sorted(interface() | recorded())))
