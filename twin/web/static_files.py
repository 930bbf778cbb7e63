"""Styles and scripts. Their addresses change with their content, so browsers keep them."""

import gzip
import re
import zlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response

from twin.reporting.plots.figure import DRAW_SCRIPT, plotly_script

router = APIRouter(include_in_schema=False)

_FILES = {path.name: path for path in Path(__file__).with_name("static").iterdir()}
_FILES |= {"plotly.js": plotly_script(), "draw.js": DRAW_SCRIPT}
# Not from `mimetypes`, which takes what the system says, and Windows may say text/plain.
_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


@cache
def address(name: str) -> str:
    return f"static/{name}?v={zlib.crc32(_FILES[name].read_bytes()):08x}"


@cache
def unwanted_styles() -> list[str]:
    """Ids of the map styles that plotly adds, against our CSP, unless the page has those ids."""
    return re.findall(r'getElementById\("([0-9a-f]{64})"\)', plotly_script().read_text("utf-8"))


@cache
def _compressed(name: str) -> bytes:
    return gzip.compress(_FILES[name].read_bytes(), compresslevel=6)


@router.get("/static/{name}")
def static_file(name: str, request: Request) -> Response:
    if name not in _FILES:
        raise HTTPException(404, "There is no such file.")
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "Vary": "Accept-Encoding"}
    if "gzip" in request.headers.get("accept-encoding", ""):
        content, headers["Content-Encoding"] = _compressed(name), "gzip"
    else:
        content = _FILES[name].read_bytes()
    return Response(content, headers=headers, media_type=_TYPES[_FILES[name].suffix])
