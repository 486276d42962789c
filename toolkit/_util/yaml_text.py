"""Settings as YAML. Its text is never interpolated, and 8:30 stays a time."""

import re
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import yaml

from toolkit._util.errors import InputError
from toolkit._util.garbage import collection_paused
from toolkit._util.json_types import JsonObject

# YAML 1.2's plain values. In PyYAML's 1.1, 8:30 is 510, 010 is 8, 1e3 is text and "no" is false.
PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d+",
    "float": r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}
#: The characters that aliases may add to a file. A few nested ones could otherwise fill the memory.
MOST_FROM_ALIASES = 300_000
#: From this many characters on, libyaml reads a text. It is many times faster, but explains faults less well.
LONG_TEXT = 50_000
EVENT_METHODS = ("check_event", "peek_event", "get_event")
#: No text that is nested more deeply can be read.
DEEPEST = 1000

_FastLoader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader


class _Loader(yaml.SafeLoader):
    """Reads plain values as YAML 1.2 does, and refuses a key that is given twice."""

    yaml_implicit_resolvers: JsonObject = {}  # noqa: RUF012

    def __init__(self, text: str) -> None:
        super().__init__(text if len(text) < LONG_TEXT else "")
        if len(text) >= LONG_TEXT:
            # Only the events are libyaml's. Its composer would crash the process on deep nesting.
            events = _FastLoader(text)
            vars(self).update({name: getattr(events, name) for name in EVENT_METHODS})

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, object]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes whatever either version of YAML would not read as text."""

    def ignore_aliases(self, data: object) -> bool:
        return True


class _FastDumper(_Dumper):
    """Hands its events to libyaml, which is many times faster but cannot write a broken character."""

    def __init__(self, stream: Any, **options: Any) -> None:
        super().__init__(stream, **options)
        emitter = yaml.CSafeDumper(stream, **options)
        vars(self)["emit"] = emitter.emit


for _tag, _pattern in PLAIN_VALUES.items():
    for _cls in (_Loader, _Dumper):
        _cls.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda loader, node: int(node.value))


def parse_yaml(text: str, name: str) -> object:
    """The value that the text holds. An error calls its file `name`."""
    try:
        loader = _Loader(text)
        root = loader.get_single_node()
        if root is None:
            return None
        if _expanded_size(root, {}, name) > 2 * len(text) + MOST_FROM_ALIASES:
            raise InputError(f"{name} has aliases (*name) that expand to far too many values.")
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        fault = f"{name} is not valid YAML"
        if error.problem_mark:
            fault += f" on line {error.problem_mark.line + 1}"
        raise InputError(f"{fault}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid YAML: {str(error)[:200]}") from None


def places_of_items(text: str, depth: int) -> Iterator[list[object]]:
    """The keys and indices that lead to each item of a list, down to that depth. It ends at a fault."""
    places: list[object] = []
    #: For each open mapping or list: whether it is a list, and how many nodes it has had.
    are_lists: list[bool] = []
    counts: list[int] = []
    with suppress(yaml.YAMLError, ValueError):
        for event in iter(_FastLoader(text).get_event, None):
            if isinstance(event, yaml.CollectionEndEvent):
                del places[-1], are_lists[-1], counts[-1]
            elif isinstance(event, yaml.NodeEvent) and 0 < len(places) <= depth:
                if are_lists[-1]:
                    places[-1] = counts[-1]
                    yield list(places)
                elif counts[-1] % 2 == 0:
                    places[-1] = getattr(event, "value", None)
                counts[-1] += 1
            if isinstance(event, yaml.CollectionStartEvent):
                if len(places) > DEEPEST:
                    return
                places.append(None)
                are_lists.append(isinstance(event, yaml.SequenceStartEvent))
                counts.append(0)


def _expanded_size(node: yaml.Node, sizes: dict[int, int | None], name: str) -> int:
    """The node's characters, once every alias is written out.

    `sizes` remembers each node that has been measured, and has None for one that is still being measured.
    """
    if id(node) not in sizes:
        sizes[id(node)] = None
        if isinstance(node, yaml.ScalarNode):
            sizes[id(node)] = 1 + len(node.value)
        else:
            sizes[id(node)] = 1 + sum(_expanded_size(child, sizes, name) for child in _children(node))
    size = sizes[id(node)]
    if size is None:
        raise InputError(
            f"{name} has an alias (*name) inside its own anchor, on line {node.start_mark.line + 1}."
        )
    return size


def _children(node: yaml.Node) -> list[yaml.Node]:
    """A list's items, or a mapping's keys and values."""
    if isinstance(node, yaml.MappingNode):
        return [child for entry in node.value for child in entry]
    return list(node.value)


def as_yaml(settings: JsonObject) -> str:
    """The settings as text that `parse_yaml` reads back, in their own order."""
    dump = partial(yaml.dump, settings, sort_keys=False, allow_unicode=True, default_flow_style=False)
    if yaml.__with_libyaml__:
        with suppress(UnicodeError), collection_paused():
            return str(dump(Dumper=_FastDumper))
    return str(dump(Dumper=_Dumper))
