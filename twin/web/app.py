"""The application: its routes behind the guard, and how it words a refusal."""

import logging
from http import HTTPStatus
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from twin.config.site import Site
from twin.config.web import SHORTEST_TOKEN, WebSettings
from twin.core.clock import Clock
from twin.core.errors import USER_ERRORS, InputError
from twin.store.database import Store, StoreError
from twin.web import api, forms, machine_page, pages, probes, static_files
from twin.web.access import Access
from twin.web.context import Context, context_of
from twin.web.guard import Guard
from twin.web.rendering import environment, link, own_address, render

log = logging.getLogger(__name__)

_FOR_PROGRAMS = ("/api/", "/metrics", "/healthz", "/readyz", "/openapi.json")
_DESCRIPTION = (
    "Values are metric, and times are ISO 8601. A time without an offset is in the site's time "
    'zone. An error is {"detail": "what is wrong"}.'
)


def _answer(request: Request, error: HTTPException, admitted: bool) -> Response:
    path = request.scope["path"]
    if path.startswith(_FOR_PROGRAMS):
        return JSONResponse({"detail": error.detail}, error.status_code, error.headers)
    if error.status_code == HTTPStatus.UNAUTHORIZED:
        back = own_address(request) if request.method == "GET" and path != "/" else None
        return RedirectResponse("../" * (path.count("/") - 1) + link("login", next=back), 303)
    heading = HTTPStatus(error.status_code).phrase.capitalize()
    message = "There is no such page." if error.detail == "Not Found" else error.detail
    response = render(
        request,
        "error.html",
        error.status_code,
        heading=heading,
        message=message,
        admitted=admitted,
    )
    response.headers.update(error.headers or {})
    return response


def _as_http(error: Exception) -> HTTPException:
    if isinstance(error, HTTPException):
        return error
    if isinstance(error, RequestValidationError):
        # Without the input, which may be a token.
        problems = [
            f"{'.'.join(map(str, each['loc'][1:])) or each['loc'][0]}: {each['msg']}"
            for each in error.errors()[:10]
        ]
        return HTTPException(422, "; ".join(problems).encode(errors="backslashreplace").decode())
    if isinstance(error, StoreError):
        log.warning("%s", error)
        return HTTPException(503, str(error))
    if isinstance(error, USER_ERRORS):
        return HTTPException(400, str(error).encode(errors="backslashreplace").decode())
    return HTTPException(500, "The twin could not answer. Its log says why.")


def _on_error(request: Request, error: Exception) -> Response:
    is_open = request.scope["path"].startswith(("/login", "/static/"))
    return _answer(request, _as_http(error), not (is_open and context_of(request).access))


def _access(settings: WebSettings, clock: Clock) -> Access | None:
    if settings.token is None:
        return None
    token = settings.token.reveal().strip()
    if len(token) < SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"web.token: a token is at least {SHORTEST_TOKEN} ASCII characters. "
            "Make one with `openssl rand -hex 24`."
        )
    return Access(token, clock)


def create_app(site: Site, settings: WebSettings, store: Store, clock: Clock) -> FastAPI:
    access = _access(settings, clock)
    app = FastAPI(
        title="hvac-twin",
        version=version("hvac-twin"),
        description=_DESCRIPTION,
        docs_url=None,  # both would load scripts from the internet
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.context = Context(
        site, settings, store, clock, clock.now(), access, environment(site)
    )
    for module in (pages, machine_page, forms, static_files):
        app.include_router(module.router)
    # The guard checks the token. This only tells OpenAPI of it.
    bearer = [Depends(HTTPBearer(auto_error=False))] if access else []
    app.include_router(api.router, dependencies=bearer)
    app.include_router(probes.router)
    for kind in (HTTPException, RequestValidationError, *USER_ERRORS, Exception):
        app.add_exception_handler(kind, _on_error)
    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(
        Guard,
        access=access,
        public_url=settings.public_url,
        refuse=lambda request, error: _answer(request, error, admitted=False),
    )
    return app
