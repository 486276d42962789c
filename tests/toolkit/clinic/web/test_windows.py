"""The page under the conditions of Windows, which are simulated."""

import signal
from urllib.request import urlopen

import pytest

from tests.serving import serving

pytestmark = pytest.mark.slow

# A signal stands for the console's event. As on Windows, the handler gets a thread of its own, and the
# process ends the moment that it returns.
WINDOWS = """
import ctypes, mimetypes, os, signal, sys, threading
from types import SimpleNamespace

from toolkit.cli.main import main
from toolkit.clinic.web import console

CTRL_CLOSE_EVENT = 2
handlers = []

def close_console():
    for handler in handlers:
        handler(CTRL_CLOSE_EVENT)
    os._exit(1)

mimetypes.add_type("text/plain", ".js")
mimetypes.add_type("text/plain", ".css")
console.sys = SimpleNamespace(platform="win32")
ctypes.WINFUNCTYPE = ctypes.CFUNCTYPE
kernel32 = SimpleNamespace(SetConsoleCtrlHandler=lambda handler, add: add and handlers.append(handler))
ctypes.windll = SimpleNamespace(kernel32=kernel32)
signal.signal(signal.SIGUSR1, lambda *_: threading.Thread(target=close_console).start())
main(sys.argv[1:])
"""


def test_scripts_keep_their_type_and_closing_the_console_removes_the_upload(tmp_path):
    with serving(tmp_path, program=("-c", WINDOWS)) as server:
        for path, kind in {"static/page.js": "text/javascript", "page.css": "text/css"}.items():
            with urlopen(server.address + path) as response:
                assert response.headers.get_content_type() == kind
        urlopen(server.address + "log?name=visits.csv", b"Minutes\n9\n").close()
        assert list(tmp_path.rglob("visits.csv"))
        server.stop(signal.SIGUSR1)
    assert list(tmp_path.iterdir()) == []
