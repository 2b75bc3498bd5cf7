"""The routes of the workbench, and running them on this machine alone."""

from __future__ import annotations

import asyncio
import json
import secrets
import socket
import threading
import traceback
from collections.abc import Awaitable, Callable
from importlib.resources import files
from pathlib import PurePath
from typing import Any
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from srflp.app.guard import Guard
from srflp.app.views import as_sentence
from srflp.app.workbench import ConflictError, Workbench, as_label
from srflp.errors import InputError
from srflp.support.keywords import worded_by

Endpoint = Callable[[Request], Awaitable[Response]]

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
# The report's scripts for drawing a floor and for dragging on it, which the page imports as one.
_SHARED = ("model.js", "flows.js", "hall.js", "hall_moves.js", "plan.js")
_EXPORTS = "HallPlant, Plan, SNAP, droppedInHall, grabbedInHall, keyedInHall, packed, tidy"
_MISUNDERSTOOD = (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError)


def _pages() -> dict[str, str]:
    """Return all that is served, so that no request ever names a file."""
    own, shared = files("srflp.app") / "static", files("srflp.report") / "templates"
    found = {
        path.name: path
        for path in [*own.iterdir(), *(own / "vendor").iterdir(), shared / "plan.css"]
    }
    pages = {
        name: path.read_text("utf-8")
        for name, path in found.items()
        if PurePath(name).suffix in _TYPES
    }
    scripts = [(shared / name).read_text("utf-8") for name in _SHARED]
    return pages | {"shared.js": "\n".join([*scripts, f"export {{ {_EXPORTS} }};"])}


def _json(data: Any, status: int = 200) -> Response:
    return Response(json.dumps(data, allow_nan=False), status, media_type="application/json")


def _attachment(name: str, data: bytes) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, errors='replace')}"
    return Response(
        data, headers={"Content-Disposition": disposition}, media_type="application/octet-stream"
    )


def application(bench: Workbench, token: str, port: int) -> Guard:
    """Return the whole server. Each route takes its arguments as one JSON object."""

    def endpoint(work: Callable[..., Any], respond: Callable[[Any], Response] = _json) -> Endpoint:
        def answer(body: bytes) -> Response:
            try:
                with worded_by(as_label):
                    return respond(work(**json.loads(body or "{}")))
            except InputError as error:
                status = 409 if isinstance(error, ConflictError) else 400
                return _json({"error": as_sentence(str(error))}, status)
            except _MISUNDERSTOOD as error:
                return _json({"error": f"That was not understood ({error!r:.200})."}, 400)
            except Exception as error:
                traceback.print_exc()
                return _json({"error": f"A fault of srflp's own ended that ({error!r:.200})."}, 500)

        async def handle(request: Request) -> Response:
            return await asyncio.wrap_future(bench.worker.submit(answer, await request.body()))

        return handle

    async def stop(_: Request) -> Response:
        bench.stop()  # at once, whatever the worker is doing
        return _json({})

    def page(name: str, text: str) -> Route:
        async def handle(_: Request) -> Response:
            return Response(text, media_type=_TYPES[PurePath(name).suffix])

        return Route("/" if name == "index.html" else f"/{name}", handle)

    asked = (bench.view, bench.status, bench.flows, bench.price, bench.work, bench.act)
    routes = [
        *(page(name, text) for name, text in _pages().items()),
        *(Route(f"/api/{work.__name__}", endpoint(work), methods=["POST"]) for work in asked),
        Route(
            "/api/download",
            endpoint(bench.download, lambda own: _attachment(*own)),
            methods=["POST"],
        ),
        Route("/api/stop", stop, methods=["POST"]),
        Route("/picture", endpoint(bench.picture, lambda own: Response(own[1], media_type=own[0]))),
    ]
    return Guard(Starlette(routes=routes), token, port)


class Server:
    """Listens on 127.0.0.1 from the moment that it is made, at a free port if that is 0."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(
                f"the port {port} cannot be used: {error.strerror}", option="port"
            ) from None
        # Without this, a drag lags by 40 ms.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.port, self.token = self._socket.getsockname()[1], secrets.token_urlsafe(24)
        self._ending = threading.Event()
        self._server: uvicorn.Server | None = None

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.port}/?token={self.token}"

    def serve(self, bench: Workbench) -> None:
        """Answer until Ctrl-C or `end`."""
        config = uvicorn.Config(
            application(bench, self.token, self.port),
            log_level="critical",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(config)
        self._server.should_exit = self._ending.is_set()
        with self._socket:
            self._server.run([self._socket])

    def end(self) -> None:
        """Let `serve` return. Any thread may call this."""
        self._ending.set()
        if self._server:
            self._server.should_exit = True
