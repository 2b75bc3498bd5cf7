"""The one place where a request is let in: by its host, its origin, its token and its size.

Any page in the user's browser can send requests to this machine, and another name can be made to
point at it. So only our own address is answered, and only behind the token.
"""

from __future__ import annotations

import secrets
from urllib.parse import parse_qs

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from srflp.app.sources import MOST_BYTES

_LARGEST_BODY = MOST_BYTES * 4 // 3 + 100_000  # files come in base64
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Passes on the requests whose path begins with the token, without that part."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        ends = [f":{port}", *([""] if port == 80 else [])]
        self._hosts = {name + end for name in ("127.0.0.1", "localhost") for end in ends}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        app = self._refusal(scope) or self._app
        await app({**scope, "root_path": f"/{self._token}"}, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        if host not in self._hosts or origin not in (None, f"http://{host}"):
            return _refused(403, "The workbench answers only its own page.")
        query = parse_qs(scope["query_string"].decode("latin-1"))
        if scope["path"] == "/" and self._is_token(query.get("token", [""])[0]):
            return RedirectResponse(f"/{self._token}/")
        if not self._is_token(scope["path"][1:].partition("/")[0]):
            return _refused(403, "Open the whole address that `srflp app` has printed.")
        if "transfer-encoding" in headers:
            return _refused(411, "A request must state its length.")
        if int(headers.get("content-length", 0)) > _LARGEST_BODY:
            return _refused(
                413, f"The files of one plant may have {MOST_BYTES // 10**6} MB in all."
            )
        return None

    def _is_token(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(errors="replace"), self._token.encode())


def _refused(status: int, message: str) -> Response:
    return JSONResponse({"error": message}, status, {"Connection": "close"})
