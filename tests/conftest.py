import json
import os
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from toolkit.cli.main import main
from toolkit.config.files.composition import Composition
from toolkit.config.files.search_path import SearchPath
from toolkit.plugin_host.backends import contest
from toolkit.plugin_host.registry import registry

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str
    folder: Path

    @property
    def saved(self):
        assert (self.folder / "results.json").exists(), self.err
        return json.loads((self.folder / "results.json").read_text())

    @property
    def run(self):
        (only,) = self.saved["runs"]
        return only

    def refused(self, *words):
        assert self.status == 2, self.out + self.err
        assert "Traceback" not in self.err
        for word in words:
            assert word in self.err


@pytest.fixture
def cli(tmp_path, capsys, monkeypatch):
    """The command line, in this process and in an empty folder. Further arguments are passed unsplit."""
    monkeypatch.chdir(tmp_path)
    numbers = iter(range(10**6))

    def run(line="", *more, output=None):
        folder = tmp_path / (output or f"run{next(numbers)}")
        status = main([*shlex.split(line), *more, f"output={folder}"])
        return Outcome(status, *capsys.readouterr(), folder)

    return run


@pytest.fixture(autouse=True, scope="session")
def _compose_plain_commands_once():
    """Hydra takes a tenth of a second over its own settings, which are the same for hundreds of commands."""
    compose = Composition._composed
    known = {}

    def composed(composition, settings):
        if settings or composition != Composition(SearchPath()):
            return compose(composition, settings)
        if not known:
            known["plain"] = compose(composition, settings)
        return known["plain"]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Composition, "_composed", composed)
        yield


@pytest.fixture(autouse=True)
def _forget_measured_times():
    """Otherwise the tests together would be a long run, for which `auto` tries a GPU."""
    contest._contest.cache_clear()


@pytest.fixture(autouse=True)
def _forget_local_plugins():
    yield
    if registry.cache_info().currsize and any(source.endswith(".py") for source in registry().versions):
        registry.cache_clear()


@pytest.fixture(scope="session")
def hangu_log():
    path = Path(os.environ.get("VISITS", Path(__file__).parents[2] / "shared/data/clinic_visits.csv"))
    if not path.exists():
        pytest.skip("the Hangu log is not part of the project; set VISITS to its path")
    return path.resolve()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("the page's tests need Chromium on the PATH")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, chromium_sandbox=not as_root)


@pytest.fixture
def open_report(browser):
    """Afterwards, no page may have raised an error or asked for anything but itself."""
    complaints, context = [], browser.new_context(offline=True)

    def run(folder, width=1100):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.set_viewport_size({"width": width, "height": 800})
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("request", lambda request: request.url == address or complaints.append(request.url))
        page.goto(address)
        return page

    yield run
    context.close()
    assert complaints == []
