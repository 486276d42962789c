"""The example package's model of the day, which gives only totals: as classes, and as plugin files."""

import runpy
from dataclasses import dataclass

from tests.support import ROOT

_SOURCE = ROOT / "plugins/example/src/toolkit_example/impatient.py"
Impatient = runpy.run_path(str(_SOURCE))["Impatient"]


@dataclass(frozen=True)
class Leaving(Impatient):
    """So impatient that patients leave on a small day too."""

    patience: float = 5.0


def _plugin_file(name, patience):
    return f"""{_SOURCE.read_text("utf-8")}
import toolkit

@dataclass(frozen=True)
class Registered(Impatient):
    patience: float = {patience}

@toolkit.hookimpl
def toolkit_models():
    return {{"{name}": Registered}}
"""


IMPATIENT_FILE = _plugin_file("impatient", Impatient.patience)
LEAVING_FILE = _plugin_file("leaving", Leaving.patience)
