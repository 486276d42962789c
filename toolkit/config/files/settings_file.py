"""A YAML file as a layer of settings."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from toolkit._util.errors import InputError, warn
from toolkit._util.garbage import collection_paused
from toolkit._util.json_types import JsonObject
from toolkit._util.text_files import decode, read_bytes
from toolkit._util.yaml_text import parse_yaml
from toolkit.config.catalogue import catalogue
from toolkit.config.files.shipped import CONF
from toolkit.config.layers import Layer, copied, leaves
from toolkit.config.rows.limit import refuse_long_file
from toolkit.config.values.input_paths import anchored
from toolkit.config.values.interpolation import marked

MAX_MEGABYTES = 16
GLOBAL = "_global_"


@dataclass(frozen=True)
class ConfigFile:
    """A file that Hydra may compose: an experiment, or a member of another group."""

    path: Path
    settings: JsonObject
    #: Its `defaults` list and its `hydra` section, which are Hydra's business.
    for_hydra: JsonObject = field(default_factory=dict)
    #: From its header, `# @package ...`.
    package: str | None = None

    @classmethod
    def read(cls, path: Path, setting: str) -> "ConfigFile":
        text, content = _text_and_content(str(path), setting)
        own: JsonObject = {key: content.pop(key) for key in ("defaults", "hydra") if key in content}
        header = re.match(r"(?:\s*#.*\n)*?\s*#\s*@package\s+(\S+)", text)
        return cls(path, content, own, header[1] if header else None)

    def layer(self, package: str = "") -> Layer:
        settings = {package: self.settings} if package not in ("", GLOBAL) else self.settings
        return _layer(marked(settings), self.path)


def read_problem_file(path: str, setting: str) -> Layer:
    """Its text is never interpolated, since a task may write a user's words there."""
    return _layer(_text_and_content(path, setting)[1], Path(path))


def _text_and_content(path: str, setting: str) -> tuple[str, JsonObject]:
    encoding = "utf-8" if Path(path).is_relative_to(CONF) else None  # We know that of our own files.
    text, guessed = decode(read_bytes(path, setting, MAX_MEGABYTES), path, encoding)
    if guessed:
        warn(f"{path} is not UTF-8, and was read as {guessed}. If names look wrong, save it as UTF-8.")
    content = copied(_parsed(_Text(text, path)))
    if not isinstance(content, dict) or not content:
        raise InputError(f"{path} holds no settings. Copy a file from conf/problem to see what goes in one.")
    return text, content


@dataclass(frozen=True)
class _Text:
    content: str
    #: For errors. One file may be asked for by several.
    name: str = field(compare=False)


@lru_cache(maxsize=8)
def _parsed(text: _Text) -> object:
    """Hydra asks for each file several times."""
    with collection_paused():
        refuse_long_file(text.content, text.name)
        return parse_yaml(text.content, text.name)


def _layer(settings: JsonObject, path: Path) -> Layer:
    """Paths inside the file count from its folder. The problem's keys may stand without `problem:`."""
    stated = dict(leaves(settings))
    qualified = {}
    for key, value in settings.items():
        full = f"problem.{key}" if f"problem.{key}" in catalogue() else str(key)
        if full != key and stated.get(full, value) != value:
            warn(
                f"{path} sets both {key} ({value}) and {full} ({stated[full]}). They are one, and {key} wins."
            )
        if full != key or full not in qualified:
            qualified[full] = value
    if isinstance(qualified.get("vary"), dict):
        qualified["vary"] = {name: _listed(values) for name, values in qualified["vary"].items()}
    file = path.expanduser()
    return Layer(anchored(qualified, file.parent), str(path), file.resolve())


def _listed(values: object) -> object:
    """In `vary`, text such as range(1,6,2) stands for its list, as it does on the command line."""
    if not isinstance(values, str) or "${" in values:
        return values
    from toolkit.config.values.sweep_grammar import CALL, as_plain, parsed

    override = parsed("vary", values) if CALL.search(values) else None
    return values if override is None else as_plain("vary", override.value())
