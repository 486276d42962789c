"""The kernels' machine code on disk. It is never stale, and never stops a run."""

import hashlib
import pickle
import uuid
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core import caching
from numba.core.runtime import rtsys

import toolkit

BACKENDS = Path(__file__).parents[1]
#: All that a kernel can take code, constants or options from.
SOURCES = (BACKENDS / "numba", BACKENDS / "shared")


@cache
def sources_stamp() -> bytes:
    """A digest of the version and the sources. An installer may give a new file the old one's time."""
    digest = hashlib.sha256(toolkit.__version__.encode())
    for folder in SOURCES:
        for file in sorted(folder.rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.digest()


class _Place(caching._SourceFileBackedLocatorMixin, caching._CacheLocator):  # type: ignore[misc]
    """What differs from numba's own places for a cache."""

    def ensure_cache_path(self) -> None:
        # numba asks `tempfile` for a file. On Windows, that takes a refusal for a name that is in use, and
        # tries two thousand million others.
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / uuid.uuid4().hex
        probe.touch()
        probe.unlink()

    def get_source_stamp(self) -> tuple[object, bytes]:
        # numba's own stamp is of the kernel's file alone.
        return super().get_source_stamp(), sources_stamp()


def _places() -> list[type]:
    """The folder that NUMBA_CACHE_DIR names, the one beside the code, and the user's own, in that order."""
    own = caching.CacheImpl._locator_classes[:3]
    return [type(place.__name__, (place, _Place), {}) for place in own]


class _Results(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = _places()


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would load, and then crash the process.

    numba lists a file before it writes it, so the file says itself what it was compiled from. If the writing
    fails, what was there before is then not taken for it.
    """

    def save(self, key: object, data: object) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: object) -> object:
        found = super().load(key)
        if found is None or found[:2] != (self._source_stamp, key):
            return None
        return found[2]

    def _save_data(self, name: str, data: object) -> None:
        pickled = self._dump(data)
        super()._save_data(name, (zlib.crc32(pickled), pickled))

    def _load_data(self, name: str) -> object:
        checksum, pickled = super()._load_data(name)
        if zlib.crc32(pickled) != checksum:
            raise ValueError(f"{name} is damaged.")
        return pickle.loads(pickled)


class MendingCache(caching.FunctionCache):  # type: ignore[misc]
    """A file that a crash or a full disk has damaged counts as absent, and is written again."""

    _impl_class = _Results

    def __init__(self, function: object) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _CheckedFiles

    def load_overload(self, signature: object, context: object) -> object:
        try:
            # numba's own method first imports all that it can compile, and SciPy, which takes a third of a
            # short run. Machine code needs only the runtime, and the compiler does the rest if it is called.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):  # The run needs no cache.
            super().save_overload(signature, compiled)
