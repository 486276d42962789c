"""Starting and stopping the page."""

import errno
import secrets
import socket
import tempfile
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.routing import Mount
from starlette.types import ASGIApp

from toolkit._util.errors import SettingError
from toolkit._util.json_types import JsonObject
from toolkit.clinic.settings.serve import ServeSettings
from toolkit.clinic.web.console import stopping_at_close
from toolkit.clinic.web.guard import Guard
from toolkit.clinic.web.routes import day_form, downloads, home, late, logs, progress, sessions, weeks
from toolkit.clinic.web.site import Site, refusal_page

LOOPBACK = "127.0.0.1"


def serve(settings: ServeSettings, shared: JsonObject) -> None:
    """Serve the page until Ctrl-C. `shared` are settings for all of its work."""
    secret = secrets.token_urlsafe(24)
    closed = threading.Event()
    with (
        stopping_at_close(closed.set),
        closing(_listening(settings.port)) as listener,
        tempfile.TemporaryDirectory(prefix="appointment-toolkit-") as folder,
        closing(Site(Path(folder), f"/{secret}", shared)) as site,
    ):
        port = listener.getsockname()[1]
        # Nothing is logged: an address holds the secret, and an error may quote a log.
        config = uvicorn.Config(
            application(site, port), log_config=None, log_level="critical", access_log=False, lifespan="off",
            proxy_headers=False, server_header=False, ws="none", timeout_graceful_shutdown=1,
        )  # fmt: skip
        server = uvicorn.Server(config)
        threading.Thread(target=_stop_when, args=[closed, server], daemon=True).start()
        address = f"http://{LOOPBACK}:{port}/{secret}/"
        print(
            f"The page is at {address}\nPress Ctrl-C to stop. What you have not downloaded is then gone.",
            flush=True,
        )
        if settings.open:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with suppress(KeyboardInterrupt):
            server.run([listener])


def application(site: Site, port: int) -> ASGIApp:
    screens = (home, logs, weeks, day_form, sessions, late, progress, downloads)
    pages = [route for screen in screens for route in screen.ROUTES]
    app = Starlette(routes=[Mount(site.root, routes=pages)], exception_handlers={HTTPException: refusal_page})
    app.state.site = site
    return Guard(app, site.root, port)


def _stop_when(closed: threading.Event, server: uvicorn.Server) -> None:
    closed.wait()
    server.should_exit = True


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = "that port is in use" if error.errno == errno.EADDRINUSE else "that port cannot be used"
        raise SettingError("serve.port", port, f"{cause}. Choose another, or 0 for any free one.") from None
