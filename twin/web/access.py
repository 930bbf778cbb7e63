"""Who is asking: by a token, by the browser session that a token grants, or by a trusted proxy."""

import hashlib
import hmac
import re
from collections.abc import Mapping
from ipaddress import ip_address
from typing import NamedTuple

from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from connectors.settings import SecretSource
from twin.config.web import ROLES, SHORTEST_TOKEN, Role, WebSettings, is_loopback, is_user_name
from twin.core.clock import WALL_CLOCK, Clock
from twin.core.errors import InputError
from twin.core.recommendation import Verification

SESSION_SECONDS = 30 * 86_400
MOST_GUESSES = 10
_GUESS_SECONDS = 60
_MOST_CLIENTS = 10_000
_REFUSALS: dict[Role, str] = {
    "work": "You may look, but not change anything.",
    "administer": "Only an administrator may do this.",
}


class User(NamedTuple):
    name: str
    role: Role
    through_proxy: bool = False

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise HTTPException(403, f"{_REFUSALS[role]} Your role is to {self.role}.")


SHARED_TOKEN = User("the shared token", "administer")
LOCAL_USER = User("the local page", "administer")
"""Whoever uses a page that asks for no token, which only this machine can reach."""


def reported_by(technician: str, user_name: str) -> str:
    """The author of a record that a program, such as a CMMS, makes for a technician."""
    return f"{technician}, through {user_name}"


def may_remove(user: User, done: Verification) -> bool:
    """Their own record, or as an administrator anyone's."""
    by = done.details.by if done.details else ""
    is_own = by == user.name or by.endswith(reported_by("", user.name))
    return user.may("work" if is_own else "administer")


def cookie_name(request: HTTPConnection) -> str:
    """Browsers share cookies among a host's ports, and each port may be another site's twin."""
    return f"hvac_twin_{request.scope['server'][1]}"


def authority(url: str) -> str:
    return url.partition("://")[2].partition("/")[0].lower()


def host_name(host: str) -> str:
    return re.sub(r":\d+$", "", host).lower().rstrip(".")


def _is_address(host: str) -> bool:
    try:
        ip_address(host.strip("[]"))
    except ValueError:
        return False
    return True


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.strip().encode(errors="replace")).digest()


def _key(place: str, secret: SecretSource) -> bytes:
    try:
        token = secret.reveal().strip()
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if len(token) < SHORTEST_TOKEN or not (token.isascii() and token.isprintable()):
        raise InputError(
            f"{place}: a token is at least {SHORTEST_TOKEN} ASCII characters. "
            "Make one with `openssl rand -hex 24`."
        )
    return _digest(token)


def _keys(settings: WebSettings) -> Mapping[User, bytes]:
    tokens = {"web.token": (SHARED_TOKEN, settings.token)} | {
        f"web.users.{name}.token": (User(name, user.role), user.token)
        for name, user in settings.users.items()
    }
    keys: dict[User, bytes] = {}
    for place, (user, secret) in tokens.items():
        if secret is not None:
            key = _key(place, secret)
            if other := next((each for each in keys if keys[each] == key), None):
                raise InputError(f"{place}: this is also {other.name}'s. Give each their own.")
            keys[user] = key
    return keys


def _signature(key: bytes, text: str) -> str:
    return hmac.new(key, text.encode(errors="replace"), "sha256").hexdigest()


def _same(offered: str, expected: str) -> bool:
    return hmac.compare_digest(offered.encode(errors="replace"), expected.encode(errors="replace"))


class Access:
    """Sessions are signed, not stored: they outlive a restart, and end when their token changes."""

    def __init__(self, settings: WebSettings, clock: Clock = WALL_CLOCK, secret: str = "") -> None:
        """`secret` signs the calendar addresses of users who have no token."""
        self._settings, self._clock, self._secret = settings, clock, secret
        self._keys = _keys(settings)
        self._listed = {n.casefold(): User(n, user.role) for n, user in settings.users.items()}
        self._period = 0
        self._guesses: dict[str, int] = {}

    @property
    def has_tokens(self) -> bool:
        return bool(self._keys)

    def holder_of(self, token: str, request: HTTPConnection) -> User | None:
        """Raises 429 once a client has been wrong too often this minute."""
        period = self._clock.now_ms() // (1000 * _GUESS_SECONDS)
        if period != self._period or len(self._guesses) > _MOST_CLIENTS:
            self._period, self._guesses = period, {}
        client = self._client(request)
        if self._guesses.get(client, 0) >= MOST_GUESSES:
            wait = {"Retry-After": str(_GUESS_SECONDS)}
            raise HTTPException(429, "Too many wrong tokens. Try again in a minute.", wait)
        digest = _digest(token)
        holders = [user for user, key in self._keys.items() if hmac.compare_digest(digest, key)]
        if not holders:
            self._guesses[client] = self._guesses.get(client, 0) + 1
        return holders[0] if holders else None

    def new_session(self, user: User) -> str:
        expiry = str(self._clock.now_ms() // 1000 + SESSION_SECONDS)
        return f"{expiry}.{_signature(self._keys[user], expiry)}"

    def user_of(self, request: HTTPConnection) -> User | None:
        """The proxy comes first, since it may also pass on a bearer token of its own."""
        if user := self._named_by_proxy(request):
            return user
        scheme, _, offered = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self.holder_of(offered, request)
        expiry, _, signature = request.cookies.get(cookie_name(request), "").partition(".")
        for user, key in self._keys.items():
            if _same(signature, _signature(key, expiry)):
                return user if int(expiry) * 1000 > self._clock.now_ms() else None
        return None

    def calendar_key(self, name: str) -> str | None:
        """It opens the calendar and nothing else, until the user or their token goes."""
        key = next((key for user, key in self._keys.items() if user.name == name), None)
        if key is None and self._secret and self._through_proxy(name):
            key = _digest(self._secret)
        return None if key is None else _signature(key, f"calendar {name}")

    def opens_calendar(self, name: str, offered: str) -> bool:
        key = self.calendar_key(name)
        return key is not None and _same(offered, key)

    def _client(self, request: HTTPConnection) -> str:
        """Behind a proxy, the address that it adds last: the client wrote those before."""
        peer, proxy = request.client.host if request.client else "", self._settings.proxy
        forwarded = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2].strip()
        return (
            forwarded
            if forwarded and (is_loopback(peer) or (proxy and proxy.is_at(peer)))
            else peer
        )

    def _through_proxy(self, name: str) -> User | None:
        proxy = self._settings.proxy
        if proxy is None or not is_user_name(name):
            return None
        user = self._listed.get(name.casefold()) or (proxy.role and User(name, proxy.role))
        return user._replace(through_proxy=True) if user else None

    def _named_by_proxy(self, request: HTTPConnection) -> User | None:
        proxy, public = self._settings.proxy, self._settings.public_url
        if not (proxy and request.client and proxy.is_at(request.client.host)):
            return None
        names = [name for name in request.headers.getlist(proxy.user_header) if name.strip()]
        if not names:
            return None
        if len(names) > 1:
            raise HTTPException(400, f"The proxy must replace {proxy.user_header}, not add to it.")
        # A browser on the proxy's machine can be led here by another site's name, with any header.
        host = host_name(request.headers.get("host", ""))
        if not (
            is_loopback(host) or _is_address(host) or host == host_name(authority(public or ""))
        ):
            advice = "Set `public_url` under [web], and have the proxy pass on the Host header."
            raise HTTPException(403, f"This page does not know the name it was asked by. {advice}")
        name = names[0].strip().encode("latin-1").decode(errors="replace")
        if user := self._through_proxy(name):
            return user
        raise HTTPException(403, "You have no role here. Ask whoever runs the twin for one.")
