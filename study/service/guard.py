"""Let through only requests that carry the token, come from no other site, and are small.

The token comes in an `Authorization: Bearer` header, or in the link that the server prints. The
link leaves a cookie, so that the page and its downloads work. Browsers send cookies with requests
from other ports of the same host too, so a request that changes anything must also carry a header
that only this origin's own scripts can set.
"""

import hashlib
import hmac

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from study import limits

PAGE_HEADER = "x-study-page"
_UPLOADS = "/api/hear"
_READING = ("GET", "HEAD")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token
        # Other servers on this host see the cookie, so it is not the token itself.
        self._session = hmac.new(token.encode(), b"session", hashlib.sha256).hexdigest()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = Request(scope, receive)
        cookie = f"study-{scope['server'][1]}"
        by_link = request.method in _READING and _same(
            request.query_params.get("token"), self._token
        )

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if by_link:
                    secure = "; Secure" if scope["scheme"] == "https" else ""
                    headers.append(
                        "Set-Cookie",
                        f"{cookie}={self._session}; Path=/; HttpOnly; SameSite=Strict{secure}",
                    )
            await send(message)

        refusal = self._refusal(request, by_link, request.cookies.get(cookie))
        most = (
            limits.SERVICE_UPLOAD_BYTES if scope["path"] == _UPLOADS else limits.SERVICE_BODY_BYTES
        )
        body = b"" if refusal else await _body(request, most)
        if body is None:
            refusal = 413, f"The body is past the limit of {most:,} bytes."
        if refusal:
            challenge = {"WWW-Authenticate": "Bearer"} if refusal[0] == 401 else None
            await JSONResponse({"detail": refusal[1]}, refusal[0], challenge)(
                scope, receive, send_guarded
            )
            return
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, replay, send_guarded)

    def _refusal(
        self, request: Request, by_link: bool, cookie: str | None
    ) -> tuple[int, str] | None:
        headers = request.headers
        scheme, _, credential = headers.get("authorization", "").partition(" ")
        by_header = scheme.lower() == "bearer" and _same(credential.strip(), self._token)
        if not (by_header or by_link or _same(cookie, self._session)):
            return 401, "This needs the token. Open the link that study serve printed."
        origin_host = headers.get("origin", "").partition("://")[2]
        foreign = "origin" in headers and origin_host != headers.get("host")
        if not (by_header or by_link):
            foreign |= headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
            foreign |= request.method not in _READING and PAGE_HEADER not in headers
        return (403, "Requests from other sites are refused.") if foreign else None


def _same(given: str | None, secret: str) -> bool:
    return given is not None and hmac.compare_digest(
        given.encode(errors="replace"), secret.encode()
    )


async def _body(request: Request, most: int) -> bytes | None:
    """Return the body, or None as soon as it proves too large."""
    if int(request.headers.get("content-length", 0)) > most:
        return None
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > most:
            return None
    return bytes(body)
