"""What every request must pass before a route sees it, and the headers of every answer."""

import asyncio
import re
from collections.abc import Callable

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from twin.config.web import is_loopback
from twin.web.access import LOCAL_USER, Access, User, authority, host_name

MOST_BODY_BYTES = 32 * 1024
_BODY_SECONDS = 20
_OPEN_PATHS = re.compile(r"/(healthz|readyz|login|calendar\.ics|static/[\w.-]+)")
# Plotly adds its rules to an empty style element, which is all that this hash allows.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class Guard:
    def __init__(
        self,
        app: ASGIApp,
        access: Access | None,
        public_url: str | None,
        refuse: Callable[[Request, HTTPException], Response],
    ) -> None:
        self._app, self._access, self._refuse = app, access, refuse
        self._public = [authority(public_url)] if public_url else []

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        # Routes match the path as it was sent, so that an escaped slash stays inside an id.
        scope = {**scope, "path": scope["raw_path"].partition(b"?")[0].decode("latin-1")}
        if scope["method"] == "HEAD":  # as uptime checks send; the server leaves out the body
            scope["method"] = "GET"
        request = Request(scope, receive)
        try:
            scope["user"] = self._admit(request)
            unread: list[Message] = [{"type": "http.request", "body": await _body(request)}]
        except HTTPException as refusal:
            await self._refuse(request, refusal)(scope, receive, send_with_headers)
            return

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, replay, send_with_headers)

    def _admit(self, request: Request) -> User | None:
        """Who is asking. None on a path that is open to all."""
        host = host_name(request.headers.get("host", ""))
        # Another site can point its own name at this machine, but cannot know a token.
        if not (self._access or is_loopback(host) or host in map(host_name, self._public)):
            raise HTTPException(
                403,
                "This page answers only as localhost or 127.0.0.1. To reach it by another name, "
                "set `token` or `public_url` under [web] in the site file.",
            )
        if request.method != "GET" and _is_cross_site(request, self._public):
            raise HTTPException(403, "A change that comes from another site's page is refused.")
        path = request.scope["path"]
        if self._access is None:
            return LOCAL_USER
        if _OPEN_PATHS.fullmatch(path):
            return None
        if (user := self._access.user_of(request)) is None:
            advice = 'Send the token in the header "Authorization: Bearer TOKEN".'
            raise HTTPException(401, advice, {"WWW-Authenticate": "Bearer"})
        request.scope["user"] = user
        if request.method != "GET" and path != "/logout":
            user.require("work")  # here, so that no route can forget it
        return user


def _is_cross_site(request: Request, public: list[str]) -> bool:
    """Browsers say where a request comes from. One that says nothing is not from a browser."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    source = request.headers.get("origin") or request.headers.get("referer")
    if source is None:
        return False
    return authority(source) not in (request.headers.get("host", "").lower(), *public)


async def _body(request: Request) -> bytes:
    too_large = HTTPException(413, f"A request holds at most {MOST_BODY_BYTES // 1024} KiB.")
    if int(request.headers.get("content-length", 0)) > MOST_BODY_BYTES:
        raise too_large
    body = b""
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MOST_BODY_BYTES:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The request did not arrive whole.") from None
    return body
