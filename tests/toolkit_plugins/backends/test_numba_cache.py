"""The kernels' cache on disk is never stale, and an install that cannot be written to does not hang."""

import importlib.util
import os
import sys
import tempfile
from pathlib import Path

import numba
import pytest

import toolkit
from toolkit_plugins.backends.numba import cache

KERNEL = """
from factor import FACTOR
from toolkit_plugins.backends.numba.compiling import kernel

@kernel
def scaled(value):
    return FACTOR * value
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """A folder with a kernel, and a file that the kernel imports."""
    folder = tmp_path / "install"
    folder.mkdir()
    (folder / "factor.py").write_text("FACTOR = 2")
    (folder / "scaling.py").write_text(KERNEL)
    monkeypatch.setattr(cache, "SOURCES", (folder,))
    monkeypatch.setattr(cache, "sources_stamp", cache.sources_stamp.__wrapped__)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "user"))
    yield folder
    for name in ("factor", "scaling"):
        sys.modules.pop(name, None)


def answer_and_hits(install):
    """Each import makes a new kernel, which knows only what is on the disk."""
    for name in ("factor", "scaling"):
        spec = importlib.util.spec_from_file_location(name, install / f"{name}.py")
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    return module.scaled(21), sum(module.scaled.stats.cache_hits.values())


def change_the_factor(install):
    """The file keeps its size and its time."""
    file = install / "factor.py"
    before = file.stat()
    file.write_text("FACTOR = 3")
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_change_in_an_imported_file_or_a_new_version_compiles_again(install, monkeypatch):
    assert [answer_and_hits(install) for _ in range(2)] == [(42, 0), (42, 1)]
    change_the_factor(install)
    assert [answer_and_hits(install) for _ in range(2)] == [(63, 0), (63, 1)]
    monkeypatch.setattr(toolkit, "__version__", "99.0")
    assert answer_and_hits(install) == (63, 0)


def test_old_machine_code_that_could_not_be_replaced_is_not_run(install, monkeypatch):
    replace = os.replace

    def in_use(source, target):
        if target.endswith(".nbc"):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    answer_and_hits(install)
    change_the_factor(install)
    monkeypatch.setattr(os, "replace", in_use)
    assert [answer_and_hits(install) for _ in range(2)] == [(63, 0), (63, 0)]


@pytest.mark.parametrize(("locked", "hits"), [("install", 1), ("", 0)])
def test_a_folder_that_refuses_a_file_is_tried_once(install, monkeypatch, locked, hits):
    """On Windows such a folder looks writable, and `tempfile` then tries name after name."""
    opened = os.open
    refused = []

    def refusing(path, flags, *more, **named):
        if flags & (os.O_WRONLY | os.O_RDWR) and Path(path).is_relative_to(install.parent / locked):
            refused.append(path)
            assert len(refused) < 10, "It keeps trying."
            raise PermissionError(13, "Access is denied")
        return opened(path, flags, *more, **named)

    class Windows:
        name = "nt"

        def __getattr__(self, attribute):
            return getattr(os, attribute)

    (install / "__pycache__").mkdir()
    monkeypatch.setattr(os, "open", refusing)
    monkeypatch.setattr(tempfile, "_os", Windows())
    monkeypatch.setattr(tempfile, "_O_TMPFILE_WORKS", False)
    assert [answer_and_hits(install) for _ in range(2)] == [(42, 0), (42, hits)]
    assert refused


def test_the_stamp_covers_every_plugin_file_that_the_kernels_import():
    packages = tuple(f"from toolkit_plugins.backends.{folder.name}" for folder in cache.SOURCES)
    files = [file for folder in cache.SOURCES for file in folder.rglob("*.py")]
    imports = [
        line for file in files for line in file.read_text().splitlines() if "from toolkit_plugins" in line
    ]
    assert imports and all(line.strip().startswith(packages) for line in imports)
