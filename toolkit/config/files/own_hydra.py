"""An instance of Hydra for the toolkit alone, also inside somebody else's Hydra application."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra import initialize_config_module, version
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime
from omegaconf import DictConfig

from toolkit._util.json_types import JsonObject
from toolkit.config.files.config_source import SettingsSource

#: Our primary config's name in Hydra's store, which a user's own Hydra application shares.
STORED = "appointment_toolkit"
JOB_NAME = "appointment-toolkit"

_in_use = threading.RLock()


@contextmanager
def own_hydra(primary: JsonObject) -> Iterator[Any]:
    """Yields Hydra, with `primary` stored as `STORED`. `hydra.main` would read the command line itself.

    Hydra's state is global. So threads take turns, and the state of an application that calls us is put aside
    and then put back.
    """
    with _in_use, _others_put_aside():
        if SettingsSource not in Plugins.instance().discover():
            Plugins.instance().register(SettingsSource)
        store = ConfigStore.instance()
        store.store(STORED, DictConfig(primary), provider=JOB_NAME)
        try:
            # `initialize` would read the source of every caller, which is slow. This package has no YAML.
            with initialize_config_module(__package__, JOB_NAME, version_base="1.3"):
                yield GlobalHydra.instance().hydra
        finally:
            store.repo.pop(f"{STORED}.yaml", None)


@contextmanager
def _others_put_aside() -> Iterator[None]:
    theirs = GlobalHydra.instance().hydra
    if theirs is None:
        yield
        return
    base = version.getbase()
    job_name = JobRuntime().get("name")
    GlobalHydra.instance().clear()
    try:
        yield
    finally:
        GlobalHydra.instance().clear()
        GlobalHydra.instance().initialize(theirs)
        if base is not None:
            version.VersionBase.instance().setbase(base)
        JobRuntime().set("name", job_name)
