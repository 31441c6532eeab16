"""The routes. All of them lie below the token, and behind the guard."""

from __future__ import annotations

from collections.abc import Callable
from urllib.parse import quote

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request as HttpRequest
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.workspace.folder import ChangedError
from arnold_mzn.resources import resource_folder
from arnold_mzn.syntax.text import readable
from arnold_mzn.web import screens
from arnold_mzn.web.actions import ACTIONS
from arnold_mzn.web.activity import message_of
from arnold_mzn.web.fields import MOST_BYTES, TOO_LARGE, Fields
from arnold_mzn.web.guard import Guard
from arnold_mzn.web.site import Site

_LONGEST_BODY = MOST_BYTES * 4 // 3 + 2**20
"""Files come as Base64."""
_ASSETS = {
    "page.css": "text/css",
    "page.js": "text/javascript",
    "grid.js": "text/javascript",
    "icon.svg": "image/svg+xml",
}


def application(site: Site, token: str, port: int) -> ASGIApp:
    pages = _Pages(site)
    routes = [
        Route("/", pages.home),
        *(Route(f"/{name}", _asset(name, kind)) for name, kind in _ASSETS.items()),
        *(Route(f"/{name}", pages.screen(name)) for name in screens.SCREENS),
        Route("/activity", pages.activity),
        Route("/model.mzn", pages.model),
        Route("/download", pages.download),
        Route("/stop", pages.stop, methods=["POST"]),
        Route("/do/{action}", pages.act, methods=["POST"]),
    ]
    return Guard(Starlette(routes=[Mount(f"/{token}", routes=routes)]), token, port)


def _asset(name: str, kind: str) -> Callable[[HttpRequest], Response]:
    content = (resource_folder("templates") / "web" / name).read_bytes()
    return lambda request: Response(content, media_type=kind)


class _Pages:
    def __init__(self, site: Site) -> None:
        self._site = site

    def home(self, request: HttpRequest) -> Response:
        with self._site.lock:
            return RedirectResponse(screens.first_screen(self._site))

    def screen(self, name: str) -> Callable[[HttpRequest], Response]:
        def show(request: HttpRequest) -> Response:
            with self._site.lock:
                return HTMLResponse(screens.page(self._site, name, request.query_params))

        return show

    def activity(self, request: HttpRequest) -> Response:
        """Empty once the work is done. It answers as soon as that is so."""
        if activity := self._site.activity:
            activity.wait(0.4)
        return HTMLResponse(screens.progress(self._site))

    def model(self, request: HttpRequest) -> Response:
        def content() -> tuple[str, bytes]:
            path = self._site.workspace.model_path
            return path.name, path.read_bytes()

        return self._attachment(content)

    def download(self, request: HttpRequest) -> Response:
        period = request.query_params.get("period", "")
        return self._attachment(lambda: self._site.periods.desk(period).download())

    def stop(self, request: HttpRequest) -> Response:
        if activity := self._site.activity:
            activity.control.stop.set()
        return JSONResponse({})

    async def act(self, request: HttpRequest) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_BODY:
                return _refusal(ArnoldError(TOO_LARGE), 413)
        return await run_in_threadpool(self._act, request.path_params["action"], bytes(body))

    def _act(self, name: str, body: bytes) -> Response:
        site = self._site
        with site.lock:
            try:
                fields = Fields.of(body)
                if name not in ACTIONS:
                    return _refusal(ArnoldError("there is no such action"), 404)
                if site.is_busy:
                    return _refusal(ArnoldError("other work is under way; wait, or stop it"), 409)
                site.workspace.require_version(fields.text("version"))
                site.activity = None
                address = ACTIONS[name](site, fields)
                return JSONResponse({"go": address, "version": site.workspace.version()})
            except Exception as error:
                message = site.workspace.localised(message_of(error))
                return _refusal(
                    ArnoldError(message), 409 if isinstance(error, ChangedError) else 400
                )

    def _attachment(self, make: Callable[[], tuple[str, bytes]]) -> Response:
        with self._site.lock:
            try:
                name, content = make()
            except Exception as error:
                return _refusal(error, 400)
        disposition = f"attachment; filename*=UTF-8''{quote(readable(name), safe='')}"
        headers = {"Content-Disposition": disposition}
        return Response(content, headers=headers, media_type="application/octet-stream")


def _refusal(error: Exception, status: int) -> Response:
    message = message_of(error).encode("utf-8", "replace").decode()
    return JSONResponse({"error": message}, status)
