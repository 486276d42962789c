"""Write docs/reference.md from the code. It fails if a public name has no description."""

import ast
import dataclasses
import inspect
import re
import sys
import textwrap
import typing
from collections.abc import Iterator
from enum import Enum
from functools import cached_property
from operator import attrgetter
from pathlib import Path

import toolkit
import toolkit.clinic
import toolkit.plugin
import toolkit.testing
from toolkit.model.declaration import declarations
from toolkit.plugin_api import hooks
from toolkit.plugin_api.abilities import ABILITIES

PAGE = Path(__file__).parents[1] / "docs/reference.md"
INTRODUCTION = """\
# Reference

<!-- Written by scripts/write_reference_page.py. Edit the docstrings, and run it again. -->

Every public name of the library. [Python](python.md) and [Plugins](plugins.md) show them in use, and
[Concepts](concepts.md) defines the words. Times are minutes from the opening. Each heading names the
module to import from.
"""
PUBLIC = toolkit.__all__[:]
#: Each section takes the names of its group that are defined in these modules. The first that fits has them.
SECTIONS = {
    "toolkit: functions": ("api", "plugin_host.registry"),
    "toolkit: the day and its schedule": ("model",),
    "toolkit: results": ("results",),
    "toolkit: errors": ("_util.errors",),
    "toolkit.plugin: kinds of plugin, and their abilities": (
        "plugin_api.protocols",
        "plugin_api.abilities",
        "model.distribution_forms",
    ),
    "toolkit.plugin: tasks": ("plugin_api.task", "model.declaration", "simulation.settings", "report"),
    "toolkit.plugin: what plugins are given and return": ("",),
    "toolkit.clinic: functions": ("clinic.api",),
    "toolkit.clinic: results": ("",),
}
#: The classes that users and plugins make themselves, and are not only handed.
BUILT_BY_USERS = (
    *("Problem", "PatientType", "Schedule", "Layout", "Timetable", "RandomTime", "SettingError"),
    *("Measures", "Weights", "Task", "Report", "Table", "Effort"),
    *("DayTallies", "WaitTallies", "Trail", "Sums"),
)
#: These are values, which can have no docstring of their own.
VALUES = {
    "TIE": "Costs within this share of each other are tied, for `cheaper` and `first_cheapest`.",
    "__version__": "The toolkit's version, as text.",
    "hookimpl": "The decorator that marks a function as one of the hooks below.",
    "Floats": "The type of a NumPy array of float64.",
    "Integers": "The type of a NumPy array of int64.",
    "Flags": "The type of a NumPy array of bool.",
    "Detail": 'The type of what a cost needs: "means", "days" or "patients".',
    "Tracer": "The type of a function of one schedule's lengths, the `Weights`, and a range of a scenario's "
    "days. It returns the mean cost's slope in each block's start and then in the day's end, as if nobody "
    "changed places.",
}
#: These appear in signatures, but are not imported from `toolkit`.
OTHER_TYPES = {
    "Minutes": "A list or an array of numbers.",
    "DistributionLike": "A plugin's name, a dictionary with its name and options, its object, a SciPy "
    "distribution, or observed minutes.",
    "CostLike": "A plugin's name, a dictionary with its name and options, its object, or a function of "
    "`Measures`.",
    "BackendLike": "A plugin's name, a dictionary with its name and options, or its object.",
    "StrategyLike": "The same for a strategy.",
    "Window": "One time, or the earliest and the latest. Either of the two may be None.",
    "Check": "A function of a setting's key and its value, as those of `check` are.",
    "Progress": "A function of the number of schedules scored, and the lowest cost so far.",
    "OnStep": "A function of a step's label, the number done and the total.",
    "JsonObject": "A dictionary in JSON's types.",
    "LARGEST": f"The largest value that a setting may have, {toolkit.check.LARGEST:,.0f}.",
}
undescribed: list[str] = []


def page() -> str:
    undescribed.clear()
    found = {name: getattr(toolkit, name) for name in PUBLIC if name not in (*VALUES, "check")}
    lines = [INTRODUCTION]
    for title, modules in SECTIONS.items():
        group = sys.modules[title.partition(":")[0]].__all__
        prefixes = tuple(f"toolkit.{module}" for module in modules)
        lines.append(f"## {title}\n")
        for name, value in list(found.items()):
            if name in group and value.__module__.startswith(prefixes):
                lines += described(name, found.pop(name))
    lines += [
        "## toolkit.plugin: types and values\n",
        table([(name, "", text) for name, text in VALUES.items()], typed=False),
        "The signatures also use these names, which you need not import. Any other type is the host's own, "
        "and is described where it appears.\n",
        table([(name, "", text) for name, text in OTHER_TYPES.items()], typed=False),
    ]
    lines += ["## toolkit.plugin: hooks\n"]
    for name in vars(hooks):
        if name.startswith("toolkit_"):
            lines += described(name, getattr(hooks, name))
    for title, module in {"toolkit.check": toolkit.check, "toolkit.testing": toolkit.testing}.items():
        lines += [f"## {title}\n", prose(title, module.__doc__)]
        lines += [part for name in module.__all__ for part in described(name, getattr(module, name), title)]
    return "\n".join(lines)


def described(name: str, value: object, module: str = "") -> Iterator[str]:
    yield f"### {module.removeprefix('toolkit.')}.{name}\n" if module else f"### {name}\n"
    if not inspect.isclass(value):
        yield from function(name, value)
        return
    made_up = dataclasses.is_dataclass(value) and str(value.__doc__).startswith(f"{name}(")
    yield prose(name, None if made_up else vars(value).get("__doc__"))
    bases = [base.__name__ for base in value.__bases__]
    known_bases = [with_article(base) for base in bases if base in (*PUBLIC, "TypeError", "ValueError")]
    if known_bases:
        yield f"It is also {' and '.join(known_bases)}.\n"
    if module == toolkit.testing.__name__:
        tests = [
            test.removeprefix("test_").replace("_", " ") for test in dir(value) if test.startswith("test_")
        ]
        yield "It tests that:\n\n" + "".join(f"- {test}\n" for test in tests)
        return
    if name in BUILT_BY_USERS:
        yield f"```text\n{constructor(value)}\n```\n"
    if value is toolkit.plugin.RunSettings:  # The page of settings has its fields.
        return
    if rows := list(attributes(value)):
        yield table(rows)
    if issubclass(value, Enum):
        return
    for member, part in members(value).items():
        if inspect.isfunction(part := getattr(part, "__func__", part)):
            yield from function(f"{name}.{member}", part)


def with_article(name: str) -> str:
    article = "an" if name[0] in "AEIO" else "a"
    return f"{article} `{name}`"


def constructor(cls: type) -> str:
    """The table below it has the types."""
    arguments = [
        name if each.default is each.empty else f"{name}={each.default!r}"
        for name, each in inspect.signature(cls).parameters.items()
    ]
    return textwrap.fill(f"{cls.__name__}({', '.join(arguments)})", 100, subsequent_indent="    ")


def members(cls: type) -> dict[str, object]:
    """Its own, and those of base classes that are not public themselves."""
    found: dict[str, object] = {}
    for base in own_classes(cls):
        found |= {name: part for name, part in vars(base).items() if name == "__call__" or name[0] != "_"}
    return found


def own_classes(cls: type) -> list[type]:
    hidden = [
        base
        for base in cls.__mro__[1:]
        if base.__module__.startswith("toolkit") and base.__name__ not in PUBLIC
    ]
    return [*hidden[::-1], cls]


def attributes(cls: type) -> Iterator[tuple[str, str, str]]:
    """Fields and instance attributes with their `#:` comments, and then properties and abilities."""
    settings = declarations(cls) if dataclasses.is_dataclass(cls) else {}
    for base in own_classes(cls):
        source = textwrap.dedent(inspect.getsource(base))
        for name, node in assignments(source):
            hint = unquoted(ast.unparse(node.annotation)) if isinstance(node, ast.AnnAssign) else ""
            text = settings[name].help if name in settings else comment_above(source, node.lineno)
            if not text and any(name in vars(each).get("__annotations__", ()) for each in cls.__mro__[1:]):
                continue
            if not text:
                undescribed.append(f"{cls.__name__}.{name}")
            yield name, hint, text
    for name, part in members(cls).items():
        getter = getattr(part, "fget", None) or getattr(part, "func", None) or getattr(part, "_default", None)
        is_ability = any(part is each.get(name) for each in ABILITIES.values())
        if getter and (is_ability or isinstance(part, property | cached_property)):
            result = definition(getter).returns
            yield (
                name,
                unquoted(ast.unparse(result)) if result else "",
                " ".join(prose(f"{cls.__name__}.{name}", part.__doc__).split()),
            )


def assignments(source: str) -> Iterator[tuple[str, ast.Assign | ast.AnnAssign]]:
    body = typing.cast(ast.ClassDef, ast.parse(source).body[0]).body
    inside = [
        node
        for each in body
        if isinstance(each, ast.FunctionDef) and each.name == "__init__"
        for node in each.body
    ]
    for node in [*body, *inside]:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            text = ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0])
            for name in re.findall(r"self\.([a-z]\w*)" if node in inside else r"^[a-zA-Z]\w*", text):
                yield name, node


def comment_above(source: str, line: int) -> str:
    above = "\n".join(source.splitlines()[: line - 1])
    block = re.search(r"(\n\s*#:.*)+\Z", above)
    return " ".join(block[0].replace("#:", "").split()) if block else ""


def definition(value: object) -> ast.FunctionDef:
    source = inspect.getsource(inspect.unwrap(typing.cast(typing.Callable[..., object], value)))
    return typing.cast(ast.FunctionDef, ast.parse(textwrap.dedent(source)).body[0])


def function(name: str, value: object) -> Iterator[str]:
    node = definition(value)
    home = inspect.getmodule(value)
    arguments = re.sub(r"^(self|cls)(, /$|, )?", "", ast.unparse(node.args))
    arguments = re.sub(
        r"=((?:RunSettings|StudySettings|Now)\.\w+)",
        lambda match: f"={attrgetter(match[1])(home)!r}",
        arguments,
    )
    result = f" -> {ast.unparse(node.returns)}" if node.returns else ""
    arguments = unquoted(arguments)
    result = unquoted(result)
    signature = f"{name}({arguments}){result}"
    if len(signature) > 100:
        signature = f"{name}(\n    " + re.sub(r", (?=[*\w]+[:,])", ",\n    ", arguments) + f",\n){result}"
    marks = [f"@{each}\n" for each in map(ast.unparse, node.decorator_list) if each.endswith("method")]
    keywords = re.search(r": Unpack\[(\w+)\]", signature)
    yield f"```text\n{''.join(marks)}{signature.replace(keywords[0], '') if keywords else signature}\n```\n"
    yield prose(name, value.__doc__)
    if keywords:
        names = ", ".join(f"`{each}`" for each in getattr(home, keywords[1]).__annotations__)
        yield f"**The `settings` may be:** {names}.\n"


def unquoted(text: str) -> str:
    """Without the quotes around annotations that name a class which is defined later."""
    return re.sub(r"(^|: |-> |\[)'([^']*[A-Z][^']*)'", r"\1\2", text)


def prose(name: str, docstring: str | None) -> str:
    """The sections of a docstring become lists."""
    if not docstring:
        undescribed.append(name)
    text = inspect.cleandoc(docstring or "")
    head, *sections = re.split(r"\n\n(Args|Returns|Raises):\n", text)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        entries = re.split(r"\n(?=\w+: )", textwrap.dedent(body)) if title != "Returns" else [body]
        items = [re.sub(r"^(\w+): ", r"`\1`: ", " ".join(entry.split())) for entry in entries]
        listed = f" {items[0]}" if title == "Returns" else "\n" + "".join(f"\n- {item}" for item in items)
        head += f"\n\n**{'Arguments' if title == 'Args' else title}:**{listed}"
    return head.replace("<", "\\<") + "\n"


def table(rows: list[tuple[str, str, str]], typed: bool = True) -> str:
    lines = (
        ["| Name | Type | Meaning |", "| --- | --- | --- |"]
        if typed
        else ["| Name | Meaning |", "| --- | --- |"]
    )
    for name, hint, text in rows:
        cells = [f"`{name}`", *([hint and f"`{hint}`"] if typed else []), text]
        lines.append("| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    text = page()
    if undescribed:
        sys.exit(f"These public names have no docstring or `#:` comment: {', '.join(undescribed)}")
    PAGE.write_text(text, encoding="utf-8")
