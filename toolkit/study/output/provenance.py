"""What a study was made with, beside its settings."""

import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata

from toolkit._util.json_types import JsonObject
from toolkit._util.text_files import file_digest
from toolkit.config.request import Request
from toolkit.plugin_host.registry import BUILT_IN, registry
from toolkit.results.study import Study

PACKAGES = (BUILT_IN, "numpy", "scipy", "numba", "optuna")
#: The key in `versions` for what plugins gave to `record_use`.
USED = "used"
#: And that for the fingerprints of the plugins that were used, by their kinds and names.
PLUGIN_CODE = "plugin_code"


def blank_study(request: Request) -> Study:
    """The request's study before any work."""
    digests = {path: digest for path in request.inputs if (digest := file_digest(path))}
    return Study(config=request.config, versions=versions(), inputs=digests, complete=False)


def versions() -> JsonObject:
    return {"python": platform.python_version(), **_package_versions(), "plugins": dict(registry().versions)}


def with_uses(versions: JsonObject, others: Iterable[JsonObject]) -> JsonObject:
    """The versions, with all that they or the others list under `used` and `plugin_code`."""
    used: dict[str, set[str]] = {}
    code: dict[str, dict[str, str]] = {}
    for each in (versions, *others):
        for name, values in each.get(USED, {}).items():
            used.setdefault(name, set()).update(values)
        for kind, fingerprints in each.get(PLUGIN_CODE, {}).items():
            code.setdefault(kind, {}).update(fingerprints)
    merged = dict(versions)
    if used:
        merged[USED] = {name: sorted(values) for name, values in used.items()}
    if code:
        merged[PLUGIN_CODE] = code
    return merged


@cache
def _package_versions() -> dict[str, str | None]:
    return {
        name: next((found.version for found in metadata.distributions(name=name)), None) for name in PACKAGES
    }
