"""Signing in and out."""

from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Request, Response

from twin.web.access import SESSION_SECONDS, cookie_name
from twin.web.context import Next, Twin
from twin.web.rendering import go_to, render

router = APIRouter(include_in_schema=False)


@router.get("/login")
def login_page(request: Request, twin: Twin, back: Next = "./") -> Response:
    if twin.access is None:
        return go_to(back)
    if not twin.access.has_tokens:
        raise HTTPException(403, "Open this page by its usual address, which signs you in.")
    return render(request, "login.html", admitted=False, next=back, problem=None)


@router.post("/login")
def log_in(
    request: Request, twin: Twin, token: Annotated[str, Form()] = "", back: Next = "./"
) -> Response:
    if twin.access is None:
        raise HTTPException(400, "This page has no token, so there is nothing to sign in to.")
    if (user := twin.access.holder_of(token, request)) is None:
        problem = "That is not the token."
        return render(request, "login.html", 403, admitted=False, next=back, problem=problem)
    response = go_to(back)
    # Lax, so that a link in an alert opens the page. The guard refuses cross-site changes.
    response.set_cookie(
        cookie_name(request),
        twin.access.new_session(user),
        max_age=SESSION_SECONDS,
        httponly=True,
        samesite="lax",
        secure=request.headers.get("origin", "").startswith("https:"),
    )
    return response


@router.post("/logout")
def log_out(request: Request) -> Response:
    response = go_to("./")
    response.delete_cookie(cookie_name(request))
    return response
