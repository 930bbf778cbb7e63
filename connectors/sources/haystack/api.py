"""Calls of a Haystack server's operations, in Zinc.

phable reads and writes the grids. Its own client has no timeout, and cannot do without sign-in.
"""

import re
import ssl
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, Literal

import httpx
from phable import Grid, GridCol, ph_from_zinc, ph_to_zinc

from connectors.errors import InputError
from connectors.sinks.http import describe_status, tls_context
from connectors.sources.haystack.settings import HaystackSettings
from connectors.sources.haystack.sign_in import bearer_token
from connectors.sources.problems import quoted
from connectors.sources.servers import RequestError, SessionError, SignInError

Entity = Mapping[str, Any]
HaystackOp = Literal["read", "hisRead", "watchSub", "watchPoll", "watchUnsub", "close"]
"""All that is ever called. None of them changes the server's data."""

_LARGEST_REPLY_MB = 64
_REFUSALS = (400, 403, 404, 405, 500, 501)
"""Of one request. Other statuses come from a server or proxy that is not ready."""
_TEXT_OR_TIME = re.compile(
    r'"(?:[^"\\]|\\.)*+"?|`(?:[^`\\]|\\.)*+`?'
    r"|(?P<time>\d{4}-\d\d-\d\dT[\d:.]{8,30}(?:Z|[-+]\d\d:\d\d)) [A-Z][\w+-]*"
)


def _certificate_problem(error: BaseException | None) -> str | None:
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error.verify_message.rstrip(".") if error else None


def _in_utc(found: re.Match[str]) -> str:
    """phable goes by the zone's name and drops the offset, which alone tells the two hours apart
    when the clocks go back, or is right where the server has other rules for the zone."""
    if not found["time"]:
        return found[0]
    utc = datetime.fromisoformat(found["time"]).astimezone(UTC)
    return f"{utc.replace(tzinfo=None).isoformat()}Z UTC"


def _grid(body: bytes) -> Grid | None:
    # Version 2, which older Niagara stations state, differs only in kinds that points don't use.
    text = re.sub(r'^ver:"2\.0"', 'ver:"3.0"', body.decode("utf-8-sig", "replace"))
    try:
        text = _TEXT_OR_TIME.sub(_in_utc, text)
        grid = ph_from_zinc(text.rstrip() + "\n") if text.startswith("ver:") else None
    except Exception:  # The parser raises this class itself.
        return None
    return grid if isinstance(grid, Grid) else None


class HaystackApi:
    def __init__(self, settings: HaystackSettings) -> None:
        self.url, self._settings = settings.url, settings
        self.answering = False
        """Whether the last request got a reply."""
        self._http = httpx.Client(
            base_url=f"{settings.url}/",
            headers={"Accept": "text/zinc"},
            verify=tls_context(settings.ca_file),
            timeout=settings.timeout.total_seconds(),
            trust_env=False,
        )
        try:
            self._sign_in()
        except BaseException:
            self._http.close()
            raise

    def _sign_in(self) -> None:
        settings = self._settings
        if settings.username and settings.password:
            user, password = settings.username.reveal(), settings.password.reveal()
            if settings.auth == "scram":
                token = bearer_token(self._about, self.url, user, password)
                self._http.headers["Authorization"] = f"BEARER authToken={token}"
                return
            self._http.auth = httpx.BasicAuth(user, password)
        reply = self._about(None)
        if reply.status_code in (401, 403):
            if settings.username:
                raise SignInError(f"{self.url} refuses the password of {quoted(user)}.")
            raise SignInError(f"{self.url} needs a `username` and a `password`.")
        if not reply.is_success:
            raise SessionError(
                f"{self.url} answers with {describe_status(reply.status_code)}. Check that `url` "
                "is the API's, such as https://host/api/demo, and whether it needs a `username`."
            )

    def _about(self, authorization: str | None) -> httpx.Response:
        headers = {"Authorization": authorization} if authorization else {}
        with self._reaching(), self._http.stream("GET", "about", headers=headers) as reply:
            self._body(reply)
            return reply

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        self.answering = False
        try:
            yield
        except httpx.TimeoutException:
            seconds = self._settings.timeout.total_seconds()
            raise SessionError(f"{self.url} does not answer within {seconds:g} s.") from None
        except (httpx.HTTPError, UnicodeError) as error:
            if problem := _certificate_problem(error):
                raise SessionError(
                    f"The certificate of {self.url} is not trusted: {problem}. Set `ca_file` to "
                    "it or to its authority's, and use the host name that it is made out to."
                ) from None
            cause = re.sub(r"\[Errno -?\d+\] ", "", str(error)) or type(error).__name__
            raise SessionError(f"{self.url} cannot be reached: {quoted(cause)}.") from None
        self.answering = True

    def _body(self, reply: httpx.Response) -> bytes:
        body = bytearray()
        for part in reply.iter_bytes():
            body += part
            if len(body) > _LARGEST_REPLY_MB * 2**20:
                raise RequestError(f"{self.url} sends more than {_LARGEST_REPLY_MB} MB at once.")
        return bytes(body)

    def _post(self, operation: HaystackOp, request: Grid) -> tuple[int, bytes]:
        # Some servers refuse a blank last line, or a charset. Requests are ASCII.
        content, headers = ph_to_zinc(request).rstrip() + "\n", {"Content-Type": "text/zinc"}
        with (
            self._reaching(),
            self._http.stream("POST", operation, content=content, headers=headers) as reply,
        ):
            return reply.status_code, self._body(reply)

    def call(
        self, operation: HaystackOp, rows: Sequence[Entity] = (), meta: Entity | None = None
    ) -> Grid:
        columns = [GridCol(name) for name in (rows[0] if rows else ["empty"])]
        request = Grid({"ver": "3.0", **(meta or {})}, columns, rows)
        status, body = self._post(operation, request)
        if status in (401, 403) and operation != "close":  # The token may have expired.
            self._sign_in()
            status, body = self._post(operation, request)
        grid = _grid(body)
        if status != 200 and status not in _REFUSALS:
            raise SessionError(f"{self.url} answers {operation} with {describe_status(status)}.")
        if grid is not None and "err" in grid.meta:
            raise RequestError(f"{self.url} refuses {operation}: {quoted(grid.meta.get('dis'))}.")
        if status != 200:
            raise RequestError(f"{self.url} refuses {operation} with {describe_status(status)}.")
        if grid is None:
            start = quoted(body[:60].decode(errors="replace"))
            raise RequestError(f"{self.url} answers {operation} with no valid Zinc: {start}.")
        return grid

    def close(self) -> None:
        """Sign out: servers allow only so many sessions."""
        if self.answering and "Authorization" in self._http.headers:
            with suppress(InputError):
                self.call("close")
        self._http.close()
