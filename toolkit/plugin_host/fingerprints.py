"""A digest of a plugin's code, by which a study notices that it has changed.

A package's version cannot tell, since an editable install keeps it. The imports are read from the source, so
that the digest does not depend on what happens to be loaded.
"""

import ast
import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from importlib.machinery import all_suffixes
from pathlib import Path
from typing import TYPE_CHECKING

from toolkit.plugin_host.sources import digest_of

if TYPE_CHECKING:
    from importlib.metadata import Distribution

#: A study goes on after an upgrade of these, even if they lie beside a plugin.
TOOLKITS_PACKAGES = ("toolkit", "toolkit_plugins")


@dataclass(frozen=True)
class Code:
    """What one package or file of plugins was loaded from."""

    #: A package's version, or the digest of a local file as it was loaded.
    version: str
    #: The modules that hold its hooks and its plugins.
    modules: Sequence[str]
    #: The installed package, whose list of files is slow to read.
    package: "Distribution | None" = None
    #: In seconds, as a file's times are.
    loaded_at: float = field(default_factory=time.time)

    @cached_property
    def fingerprint(self) -> str:
        """It covers those modules, and all of the plugin's own that they import, at any depth."""
        digests = {self.version}
        listed = self.package.files if self.package else None
        installed = {file.parts[0].partition(".")[0] for file in listed or ()}
        for file in _own_files(self.modules, installed):
            with suppress(OSError):
                digests.add(f"{file.name} {digest_of(file.read_bytes())}")
                # What runs here may be the code before that edit, so no later process may match it.
                if self.loaded_at < file.stat().st_mtime <= time.time():
                    digests.add(f"edited since {self.loaded_at}")
        return digest_of("\n".join(sorted(digests)).encode("utf-8", "replace"))


def _own_files(modules: Sequence[str], installed: set[str]) -> set[Path]:
    """`installed` has the top-level names that came with the plugin."""
    found: set[Path] = set()
    for name in modules:
        file = getattr(sys.modules.get(name), "__file__", None)
        if file is not None and name.partition(".")[0] not in TOOLKITS_PACKAGES:
            _add_with_imports(name, Path(file), installed, found)
    return found


def _add_with_imports(name: str, file: Path, installed: set[str], found: set[Path]) -> None:
    """A module beside the plugin's package is its own too, unless other packages are installed there."""
    root = file.parents[len(_package_of(name, file))]
    is_shared = any(root.glob("*.dist-info"))
    own = {name.partition(".")[0], *installed}
    waiting = [(name, file), *_modules_on_the_way(root, name)]
    while waiting:
        name, file = waiting.pop()
        if file in found:
            continue
        found.add(file)
        for imported in _imported_by(name, file):
            package = imported.partition(".")[0]
            if package in own or not (is_shared or package in TOOLKITS_PACKAGES):
                waiting += _modules_on_the_way(root, imported)


def _package_of(name: str, file: Path) -> list[str]:
    """The parts of the name that relative imports start from."""
    parts = name.split(".")
    if file.name.startswith("__init__."):
        return parts
    return parts[:-1]


def _modules_on_the_way(root: Path, name: str) -> Iterator[tuple[str, Path]]:
    """Those under this folder that importing the name runs: a, a.b and a.b.c for a.b.c."""
    parts = name.split(".")
    for depth in range(1, len(parts) + 1):
        path = root.joinpath(*parts[:depth])
        files = [Path(f"{stem}{suffix}") for stem in (path / "__init__", path) for suffix in all_suffixes()]
        file = next(filter(Path.is_file, files), None)
        if file is not None:
            yield ".".join(parts[:depth]), file
        if not path.is_dir():
            return


def _imported_by(name: str, file: Path) -> Iterator[str]:
    if file.suffix != ".py":
        return
    package = _package_of(name, file)
    with suppress(OSError, SyntaxError, ValueError):
        for dots, imported in _imports(file.read_bytes()):
            if dots == 0:
                yield imported
            elif dots <= len(package):
                yield ".".join([*package[: len(package) - dots + 1], imported])


@lru_cache(maxsize=256)
def _imports(code: bytes) -> list[tuple[int, str]]:
    """Each name that may be a module, after its number of leading dots. Those inside functions count too."""
    with warnings.catch_warnings(action="ignore"):  # Importing it has said them already.
        tree = ast.parse(code)
    found = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found += [(0, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            found += [(node.level, prefix + alias.name) for alias in node.names]
    return found
