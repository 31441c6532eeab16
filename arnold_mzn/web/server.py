"""Listening, on the loopback address only."""

from __future__ import annotations

import os
import secrets
import socket
from pathlib import Path
from types import FrameType

import uvicorn

from arnold_mzn.errors import ArnoldError
from arnold_mzn.jobs.workspace.folder import Workspace
from arnold_mzn.web.app import application
from arnold_mzn.web.site import Site

_LOOPBACK = "127.0.0.1"


class _StoppingServer(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, site: Site) -> None:
        super().__init__(config)
        self._site = site

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Ctrl-C reaches the solvers too, and only a search that knows of it keeps its best."""
        if self._site.activity:
            self._site.activity.control.stop.set()
        super().handle_exit(sig, frame)


class PageServer:
    """It listens from the moment that it is made, so `address` can be opened before `run`."""

    def __init__(self, path: Path, port: int = 0) -> None:
        self.site = Site(Workspace(path))
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else error
            raise ArnoldError(f"cannot listen on port {port}: {reason}; try another") from None
        # Without this, each small reply waits 40 ms for an acknowledgement.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        token, port = secrets.token_urlsafe(24), self._socket.getsockname()[1]
        self.address = f"http://{_LOOPBACK}:{port}/{token}/"
        config = uvicorn.Config(
            application(self.site, token, port),
            lifespan="off",
            ws="none",
            log_level="error",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=2,
        )
        self._server = _StoppingServer(config, self.site)

    def run(self) -> None:
        try:
            self._server.run([self._socket])
        finally:
            self.site.close()

    def stop(self) -> None:
        self._server.should_exit = True
