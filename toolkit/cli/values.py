"""From a setting's text to its values, by Hydra's grammar but without its traps."""

import re
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException

from toolkit.cli.arguments import listed_files, unquoted
from toolkit.model.errors import InputError, SettingError
from toolkit.study.problem_file import parse_yaml
from toolkit.visits.settings import ROLES

MAX_JOBS = 10_000
PATHS = re.compile(r"output|problem_file|rerun|experiment|.*\.path")
# These are taken as typed: "Duration (min)" and 08:30 are no expressions.
TEXTS = re.compile(rf"opens|title|.*\.column|log\.({'|'.join(ROLES)}|sheet)")


def values_of(key: str, text: str, sweeping: bool) -> list[Any]:
    """One value, or in a sweep perhaps several."""
    if key == "plugin_files":
        return [listed_files(text)]
    if PATHS.fullmatch(key) or TEXTS.fullmatch(key):
        whole = not sweeping or key in ("output", "title") or unquoted(text) != text or Path(text).exists()
        return [
            None if part in ("null", "") else unquoted(part)
            for part in ([text] if whole else text.split(","))
        ]
    try:
        override = _parser().parse_override(f"key={text}")
        if not override.is_sweep_override():
            return [override.value()]
        values = list(islice(override.sweep_iterator(), MAX_JOBS + 1))
    except (HydraException, RecursionError, ValueError):
        return [_beyond_the_grammar(key, text)]
    if not sweeping:
        raise SettingError(
            key, text, f"that is several values. For a list write [{text}]; for a sweep add --multirun."
        )
    return [Override._convert_value(value) for value in values]


@cache
def _parser() -> OverridesParser:
    return OverridesParser.create()


def _beyond_the_grammar(key: str, text: str) -> Any:
    """Hydra's grammar stops at an accent or a bracket in a word; YAML's does not."""
    if text[:1] not in "[{":
        return text
    try:
        return parse_yaml(re.sub(r"([{,]\s*[\w.]+):(?! )", r"\1: ", text), key)
    except InputError:
        raise SettingError(
            key, text, "that is no list or dictionary. Check its brackets, commas and quotes."
        ) from None
