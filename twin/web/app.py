"""The application: its routes behind the guard, and how it words a refusal."""

import logging
import secrets
from http import HTTPStatus
from importlib.metadata import version

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from twin.config.site import Site
from twin.config.web import WebSettings
from twin.core.clock import Clock
from twin.core.errors import USER_ERRORS
from twin.store.database import Store, StoreError
from twin.store.health import read_note, write_note
from twin.web import api, api_work, machine_page, pages, probes, sign_in, static_files
from twin.web.access import Access
from twin.web.context import Context
from twin.web.forms import jobs, machines, services
from twin.web.guard import Guard
from twin.web.rendering import environment, link, own_address, render

log = logging.getLogger(__name__)

_FOR_PROGRAMS = ("/api/", "/metrics", "/healthz", "/readyz", "/openapi.json", "/calendar.ics")
_SECRET_NOTE = "calendar secret"
_DESCRIPTION = (
    "Values are metric, and times are ISO 8601. A time without an offset is in the site's time "
    'zone. An error is {"detail": "what is wrong"}.'
)


def _answer(request: Request, error: HTTPException) -> Response:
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
        admitted=request.scope.get("user") is not None,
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
    return _answer(request, _as_http(error))


def _access(settings: WebSettings, store: Store, clock: Clock) -> Access | None:
    if settings.proxy is None:
        return Access(settings, clock) if settings.is_guarded else None
    with store.write() as db:
        secret = read_note(db, _SECRET_NOTE) or secrets.token_hex(32)
        write_note(db, _SECRET_NOTE, secret)
    return Access(settings, clock, secret)


def create_app(site: Site, settings: WebSettings, store: Store, clock: Clock) -> FastAPI:
    access = _access(settings, store, clock)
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
    for module in (pages, machine_page, jobs, services, machines, sign_in, static_files):
        app.include_router(module.router)
    # The guard checks the token. This only tells OpenAPI of it.
    bearer = [Depends(HTTPBearer(auto_error=False))] if access else []
    app.include_router(api.router, dependencies=bearer)
    app.include_router(api_work.router, dependencies=bearer)
    app.include_router(probes.router)
    for kind in (HTTPException, RequestValidationError, *USER_ERRORS, Exception):
        app.add_exception_handler(kind, _on_error)
    app.add_middleware(GZipMiddleware, compresslevel=4)
    app.add_middleware(
        Guard,
        access=access,
        public_url=settings.public_url,
        refuse=_answer,
    )
    return app
