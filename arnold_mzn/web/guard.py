"""The one guard before every route. What it does not know to be the user's own page, it refuses."""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_REFUSAL = "Open the address that `arnold-mzn serve` printed. It is new each time."


class Guard:
    """The token is in the path and not in a cookie, which servers on other ports would be sent."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {f"{name}:{port}" for name in ("127.0.0.1", "localhost")}
        self._hosts |= {"127.0.0.1", "localhost"} if port == 80 else set()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "http":
            app = self._app if self._admits(scope) else PlainTextResponse(_REFUSAL, 403)
            await app(scope, receive, with_headers)

    def _admits(self, scope: Scope) -> bool:
        headers = Headers(scope=scope)
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        token = scope["path"].removeprefix("/").partition("/")[0].encode("utf-8", "replace")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return False
        is_reading = scope["method"] in ("GET", "HEAD") and not origins
        is_own = origins == [f"http://{hosts[0]}"]
        return (is_reading or is_own) and secrets.compare_digest(token, self._token)
