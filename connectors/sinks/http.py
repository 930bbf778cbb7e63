"""HTTP conventions that the transports share."""

import ssl
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from pathlib import Path
from typing import Annotated
from urllib.parse import SplitResult, urlsplit

from pydantic import AfterValidator

from connectors.errors import InputError
from connectors.settings import Duration

# These refuse the message itself. After any other status, a retry may succeed.
FINAL_STATUSES = frozenset({400, 410, 413, 422})


def _at_most_five_minutes(timeout: timedelta) -> timedelta:
    if timeout > timedelta(minutes=5):
        raise ValueError("a timeout is at most 5 min")
    return timeout


Timeout = Annotated[Duration, AfterValidator(_at_most_five_minutes)]


def split_http_url(url: str) -> SplitResult:
    """Raises ValueError, whose text does not quote the address."""
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or " " in url or not url.isprintable():
        raise ValueError("write an address such as https://host:port/path, without spaces")
    return parts


def describe_status(status: int) -> str:
    try:
        return f"HTTP {status} {HTTPStatus(status).phrase}"
    except ValueError:
        return f"HTTP {status}"


def retry_after_s(header: str | None) -> float | None:
    """The wait that a Retry-After header asks for, in seconds or as a date (RFC 9110)."""
    text = (header or "").strip()
    if text.isascii() and text.isdigit():
        return float(text)
    try:
        when = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return max(0.0, (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trusts the given authority alone, or else those of the system."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        cause = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise InputError(f"Cannot use the ca_file {ca_file}: {cause}.") from None
