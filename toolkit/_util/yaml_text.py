"""Settings as YAML. Its text is never interpolated, and 8:30 stays a time."""

import re
from collections.abc import Hashable

import yaml

from toolkit._util.errors import InputError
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


class _Loader(yaml.SafeLoader):
    """Reads plain values as YAML 1.2 does, and refuses a key that is given twice."""

    yaml_implicit_resolvers: JsonObject = {}  # noqa: RUF012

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
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=False)
