"""From a setting's text to its values, by Hydra's grammar but without its traps."""

import re

from hydra.core.override_parser.types import ChoiceSweep, Glob

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.text_files import is_present
from toolkit._util.yaml_text import parse_yaml
from toolkit.cli.arguments import listed_files, unquoted
from toolkit.config.catalogue import catalogue, has_trait
from toolkit.config.files.config_stack import ConfigStack
from toolkit.config.layers import default_layer, leaves
from toolkit.config.values.sweep_grammar import as_plain, parsed
from toolkit.model.declaration import Trait

MAX_JOBS = 10_000


def values_of(key: str, text: str | None, sweeping: bool, stack: ConfigStack) -> list[object]:
    """One value, or in a sweep perhaps several. With no text, the default."""
    if text is None:
        return [_default(key, stack)]
    if text.startswith("glob(") and not has_trait(key, Trait.TEXT):
        return _by_hydras_grammar(key, text, sweeping, stack)
    if key == "experiment" and re.fullmatch(r"\[[\w/, -]+\]", text):
        return [[name.strip() for name in text[1:-1].split(",")]]
    if key == "experiment" or has_trait(key, Trait.TEXT) or _is_one_path(key):
        return [None if part in ("null", "") else unquoted(part) for part in _texts(key, text, sweeping)]
    if key == "plugin_files":
        return [listed_files(text)]
    return _by_hydras_grammar(key, text, sweeping, stack)


def _is_one_path(key: str) -> bool:
    return has_trait(key, Trait.INPUT) and not isinstance(catalogue()[key].default, list | tuple)


def _texts(key: str, text: str, sweeping: bool) -> list[str]:
    """A sweep splits text at its commas, unless it is quoted or is the name of a file."""
    if not sweeping or has_trait(key, Trait.UNSWEPT) or unquoted(text) != text or is_present(text):
        return [text]
    return re.split(r",(?![^{]*\})", text)


def _default(key: str, stack: ConfigStack) -> object:
    defaults = default_layer()
    usual = {**dict(leaves(defaults)), **defaults}
    if key not in usual and key != "experiment" and not stack.is_group(key):
        raise InputError(f"~{key} names no setting that has a default.{check.suggestion(key, usual, '~')}")
    return [] if key == "experiment" else usual.get(key)


def _by_hydras_grammar(key: str, text: str, sweeping: bool, stack: ConfigStack) -> list[object]:
    override = parsed(key, text)
    if override is None:
        return [_beyond_the_grammar(key, text)]
    pattern = override.value()
    values: list[object]
    if isinstance(pattern, Glob):
        values = list(pattern.filter(stack.search_path.members(key)))
    elif key.startswith("vary.") and not sweeping:
        return [as_plain(key, pattern)]  # A range or a choice is that entry's list.
    elif isinstance(pattern, ChoiceSweep):
        values = list(pattern.list[: MAX_JOBS + 1])
    else:
        return [as_plain(key, pattern)]
    if not sweeping:
        raise SettingError(
            key, text, f"that is several values. For a list write [{text}]; for a sweep add --multirun."
        )
    if not values and text.startswith("glob("):
        members = ", ".join(stack.search_path.members(key))
        rule = f"it matches none of {members}." if members else "only a group has members."
        raise SettingError(key, text, rule)
    return [as_plain(key, value) for value in values]


def _beyond_the_grammar(key: str, text: str) -> object:
    """Hydra's grammar stops at an accent or a bracket in a word; YAML's does not."""
    if text[:1] not in "[{":
        return text
    try:
        return parse_yaml(re.sub(r"([{,]\s*[\w.]+):(?! )", r"\1: ", text), key)
    except InputError:
        raise SettingError(
            key, text, "that is no list or dictionary. Check its brackets, commas and quotes."
        ) from None
