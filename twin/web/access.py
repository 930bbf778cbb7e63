"""The access token, the browser sessions that it grants, and the rate limit on wrong tokens."""

import hashlib
import hmac

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from twin.core.clock import WALL_CLOCK, Clock

SESSION_SECONDS = 30 * 86_400
MOST_GUESSES = 10
_GUESS_SECONDS = 60
_MOST_CLIENTS = 10_000


def cookie_name(request: HTTPConnection) -> str:
    """Browsers share cookies among a host's ports, and each port may be another site's twin."""
    return f"hvac_twin_{request.scope['server'][1]}"


class Access:
    """Sessions are signed, not stored: they outlive a restart, and end when the token changes."""

    def __init__(self, token: str, clock: Clock = WALL_CLOCK) -> None:
        self._key = hashlib.sha256(token.encode()).digest()
        self._clock = clock
        self._period = 0
        self._guesses: dict[str, int] = {}

    def is_token(self, offered: str, request: HTTPConnection) -> bool:
        """Raises 429 once a client has been wrong too often this minute."""
        period = self._clock.now_ms() // (1000 * _GUESS_SECONDS)
        if period != self._period or len(self._guesses) > _MOST_CLIENTS:
            self._period, self._guesses = period, {}
        client = request.client.host if request.client else ""
        if self._guesses.get(client, 0) >= MOST_GUESSES:
            wait = {"Retry-After": str(_GUESS_SECONDS)}
            raise HTTPException(429, "Too many wrong tokens. Try again in a minute.", wait)
        digest = hashlib.sha256(offered.strip().encode(errors="replace")).digest()
        if hmac.compare_digest(digest, self._key):
            return True
        self._guesses[client] = self._guesses.get(client, 0) + 1
        return False

    def new_session(self) -> str:
        return self._signed(str(self._clock.now_ms() // 1000 + SESSION_SECONDS))

    def admits(self, request: HTTPConnection) -> bool:
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.is_token(offered, request)
        session = request.cookies.get(cookie_name(request), "")
        expiry = session.partition(".")[0]
        genuine = hmac.compare_digest(session.encode(), self._signed(expiry).encode())
        return genuine and int(expiry) * 1000 > self._clock.now_ms()

    def _signed(self, expiry: str) -> str:
        return f"{expiry}.{hmac.new(self._key, expiry.encode(), 'sha256').hexdigest()}"
