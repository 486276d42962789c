"""From a setting's text to its values, by Hydra's grammar but without its traps."""

import re
from functools import cache
from itertools import islice

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, QuotedString, RangeSweep
from hydra.errors import HydraException

from toolkit._util import check
from toolkit._util.errors import InputError, SettingError
from toolkit._util.text_files import is_present
from toolkit._util.yaml_text import parse_yaml
from toolkit.cli.arguments import listed_files, unquoted
from toolkit.config.catalogue import catalogue, has_trait
from toolkit.config.files.config_stack import ConfigStack
from toolkit.config.layers import default_layer, leaves
from toolkit.config.row_limit import MAX_ROWS, wrong_number_of_rows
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

    try:
        override = _parser().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [_as_plain(key, override.value())]
        pattern = override.value()
        if isinstance(pattern, Glob):
            values: list[object] = list(pattern.filter(stack.search_path.members(key)))
        else:
            values = list(islice(override.sweep_iterator(), MAX_JOBS + 1))
    except InputError:
        raise
    except (HydraException, RecursionError, ValueError):
        return [_beyond_the_grammar(key, text)]
    if not sweeping:
        raise SettingError(
            key, text, f"that is several values. For a list write [{text}]; for a sweep add --multirun."
        )
    if not values and text.startswith("glob("):
        members = ", ".join(stack.search_path.members(key))
        rule = f"it matches none of {members}." if members else "only a group has members."
        raise SettingError(key, text, rule)
    return [_as_plain(key, value) for value in values]


def _as_plain(key: str, value: object) -> object:
    """A range or a choice inside a dictionary, as in vary={seed:range(3)}, stands for its list."""
    if isinstance(value, RangeSweep):
        return _listed_range(key, value)
    if isinstance(value, ChoiceSweep):
        value = list(value.list)
    if isinstance(value, dict):
        return {_as_plain(key, name): _as_plain(key, inner) for name, inner in value.items()}
    if isinstance(value, list):
        return [_as_plain(key, inner) for inner in value]
    return value.text if isinstance(value, QuotedString) else value


def _listed_range(key: str, given: RangeSweep) -> list[object]:
    values: list[object] = list(islice(given.range(), MAX_ROWS + 1))
    if len(values) <= MAX_ROWS:
        return values
    if key == "vary":
        raise wrong_number_of_rows("a range in vary has more")
    raise InputError(f"A range in {key} has over {MAX_ROWS:,} values, which is the limit.")


@cache
def _parser() -> OverridesParser:

    return OverridesParser.create()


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
