"""From settings to a saved study."""

from pathlib import Path

from toolkit.study.runner import Watcher, run_rows
from toolkit.study.settings import Settings
from toolkit.study.store import Store
from toolkit.study.study import Study

LOG_TASKS = ("fit", "plan")


def run_task(config: Settings, folder: Path, watcher: Watcher) -> tuple[Study, bool]:
    """The study, and whether all of it was in the folder already."""
    store = Store(config, folder)
    if config["task"] in LOG_TASKS:
        from toolkit.study.plan import run_log_task

        study = run_log_task(config, store, watcher)
    else:
        study = run_rows(config, store, watcher)
    return study, study is store.previous
