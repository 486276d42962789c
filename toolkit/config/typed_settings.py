"""Settings from the command line, or from a caller who writes them as on the command line."""

from collections.abc import Mapping

from toolkit._util.json_types import JsonObject
from toolkit._util.text_files import is_present
from toolkit.config.catalogue import has_trait
from toolkit.config.layers import copied
from toolkit.config.rows.limit import refuse_long_lists
from toolkit.config.values.interpolation import LISTED, from_omegaconf, marked, restored
from toolkit.model.declaration import Trait

#: Beside the settings that are text, these may hold a name that merely looks like an interpolation.
WITH_NAMES = ("experiment", "problem", "problem.types", "problem.sequence", "problem.stages")


def as_typed(given: Mapping[str, object], interpolate: bool = True) -> JsonObject:
    """A copy whose keys have no plus, and whose interpolations are marked."""
    refuse_long_lists(given)
    if interpolate and type(given).__module__.startswith("omegaconf"):
        return _without_plus(from_omegaconf(given, copied(given)))
    typed = _without_plus(copied(given))
    if not interpolate or LISTED in typed:  # A stored run says itself which texts are interpolations.
        return restored(typed)
    return {key: _marked(key, value) for key, value in typed.items()}


def _without_plus(settings: Mapping[str, object]) -> JsonObject:
    return {str(key).lstrip("+"): value for key, value in settings.items()}


def _marked(key: str, value: object) -> object:
    if has_trait(key, Trait.INPUT) and isinstance(value, str) and "${" in value and is_present(value):
        return value  # A file has that very name.
    return marked(value, may_be_text=key in WITH_NAMES or has_trait(key, Trait.TEXT | Trait.INPUT))
