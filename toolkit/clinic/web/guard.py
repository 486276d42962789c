"""Keeping other programs, and other pages in the same browser, away from the page."""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HEADERS = {
    # The timeline places its bars with style attributes.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "style-src-attr 'unsafe-inline'; img-src 'self' data:; connect-src 'self'; form-action 'self'; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """The secret is the first part of every path. A cookie would also be sent to every other local port."""

    def __init__(self, app: ASGIApp, root: str, port: int) -> None:
        self._app = app
        self._secret = root.strip("/").encode()
        names = ("127.0.0.1", "localhost")
        self._hosts = {f"{name}:{port}" for name in names}
        if port == 80:  # A browser leaves the default port out.
            self._hosts.update(names)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(HEADERS)
            await send(message)

        if self._admits(scope):
            await self._app(scope, receive, with_headers)
        else:
            refusal = PlainTextResponse(
                "Open the whole address that the toolkit printed when it started.", 403
            )
            await refusal(scope, receive, with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        host = headers.get("host")
        own_origin = f"http://{host}"
        if host not in self._hosts or headers.get("origin", own_origin) != own_origin:
            return False
        first_part = scope["path"].lstrip("/").partition("/")[0]
        return secrets.compare_digest(first_part.encode(errors="replace"), self._secret)
