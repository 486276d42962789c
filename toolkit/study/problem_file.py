"""Settings as a YAML file. Its text is never interpolated, and 8:30 stays a time."""

import re
from pathlib import Path
from typing import Any

import yaml

from toolkit.model.errors import InputError
from toolkit.study.settings import PROBLEM_KEYS, Settings, anchored
from toolkit.visits.text import decode, read_bytes

MAX_MEGABYTES = 16
# YAML 1.2's plain values. In PyYAML's 1.1, 8:30 is 510, 010 is 8, 1e3 is text and "no" is false.
PLAIN_VALUES = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d+",
    "float": r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[-+]?\.inf|\.nan",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Quotes whatever either version of YAML would not read as text."""

    def ignore_aliases(self, data: Any) -> bool:
        return True


for _tag, _pattern in PLAIN_VALUES.items():
    for _kind in (_Loader, _Dumper):
        _kind.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda loader, node: int(node.value))


def parse_yaml(text: str, name: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" on line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{name} is not valid YAML{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid YAML: {str(error)[:200]}") from None


def read_settings_file(path: str, setting: str) -> Settings:
    """Paths inside the file count from its folder. The problem's keys may stand without `problem:`."""
    settings = parse_yaml(decode(read_bytes(path, setting, MAX_MEGABYTES), path)[0], path)
    if not isinstance(settings, dict) or not settings:
        raise InputError(f"{path} holds no settings. Copy a file from conf/problem to see what goes in one.")
    qualified = {
        f"problem.{key}" if key in PROBLEM_KEYS else str(key): value for key, value in settings.items()
    }
    return dict(anchored(qualified, Path(path).expanduser().parent))


def as_yaml(settings: Settings) -> str:
    return yaml.dump(settings, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=False)
