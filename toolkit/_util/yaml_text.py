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


MOST_FROM_ALIASES = 300_000


class _Loader(yaml.SafeLoader):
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
    for _kind in (_Loader, _Dumper):
        _kind.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda loader, node: int(node.value))


def parse_yaml(text: str, name: str) -> object:
    try:
        loader = _Loader(text)
        if (root := loader.get_single_node()) is None:
            return None
        if _expanded_size(root, {}, name) > 2 * len(text) + MOST_FROM_ALIASES:
            raise InputError(f"{name} has aliases (*name) that expand to far too many values.")
        return loader.construct_document(root)
    except InputError:
        raise
    except yaml.MarkedYAMLError as error:
        line = f" on line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{name} is not valid YAML{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid YAML: {str(error)[:200]}") from None


def _expanded_size(node: yaml.Node, sizes: dict[int, int | None], name: str) -> int:
    """In characters, once every alias is written out."""
    if id(node) not in sizes:
        sizes[id(node)] = None
        if isinstance(node, yaml.ScalarNode):
            sizes[id(node)] = 1 + len(node.value)
        else:
            inside = [part for item in node.value for part in (item if isinstance(item, tuple) else [item])]
            sizes[id(node)] = 1 + sum(_expanded_size(part, sizes, name) for part in inside)
    size = sizes[id(node)]
    if size is None:
        raise InputError(
            f"{name} has an alias (*name) inside its own anchor, on line {node.start_mark.line + 1}."
        )
    return size


def as_yaml(settings: JsonObject) -> str:
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=False)
