"""The site file's `[web]` table."""

from datetime import timedelta
from ipaddress import ip_address, ip_network
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from connectors.settings import Duration, Secret, Settings
from connectors.sinks.http import split_http_url

SHORTEST_TOKEN = 16
LONGEST_USER_NAME = 100

Role = Literal["view", "work", "administer"]
ROLES: tuple[Role, ...] = get_args(Role)
"""Each may do all that those before it may."""


def is_loopback(host: str) -> bool:
    """Whether an address or a name can only mean this machine."""
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


def _page_address(url: str) -> str:
    if "@" in split_http_url(url).netloc or "?" in url or "#" in url:
        raise ValueError("write the page's address alone, without a password or a query")
    return url.rstrip("/") + "/"


def _network(text: str) -> str:
    try:
        network = ip_network(text, strict=False)
    except ValueError:
        raise ValueError('write an address such as "127.0.0.1", or "172.18.0.0/24"') from None
    if network.prefixlen == 0:
        raise ValueError("this would let anyone name themselves. Write the proxy's own address")
    return text


def _header_name(name: str) -> str:
    if not (name.isascii() and name.replace("-", "").replace("_", "").isalnum()):
        raise ValueError('write the name of a header, such as "X-Forwarded-User"')
    return name


def is_user_name(name: str) -> bool:
    return 0 < len(name) <= LONGEST_USER_NAME and name.isprintable() and name == name.strip()


class UserSettings(Settings):
    """A `[web.users.NAME]` table: a person or a program."""

    role: Role
    token: Secret | None = None
    """Without one, they come only through the proxy."""


class TrustedProxy(Settings):
    """A reverse proxy that signs people in, and names them in a header."""

    user_header: Annotated[str, AfterValidator(_header_name)]
    addresses: list[Annotated[str, AfterValidator(_network)]] = Field(min_length=1)
    """The header is believed only on connections from these."""
    role: Role | None = None
    """Of a user who has no table of their own. None refuses them."""

    def is_at(self, address: str) -> bool:
        try:
            peer = ip_address(address)
        except ValueError:
            return False
        peer = getattr(peer, "ipv4_mapped", None) or peer
        return any(peer in ip_network(each, strict=False) for each in self.addresses)


class WebSettings(Settings):
    enabled: bool = True
    host: str = Field("127.0.0.1", min_length=1, max_length=253)
    port: int = Field(8080, ge=0, le=65535)
    token: Secret | None = None
    """Shared by whoever has it. It may administer."""
    users: dict[str, UserSettings] = Field(default_factory=dict)
    proxy: TrustedProxy | None = None
    public_url: Annotated[str, AfterValidator(_page_address)] | None = None
    """Where staff reach the page, ending in a slash."""
    refresh: Duration = timedelta(seconds=30)
    notice: str | None = Field(None, max_length=500)
    """Shown at the top of every page."""

    @property
    def is_guarded(self) -> bool:
        """Whether people must say who they are."""
        return bool(self.token or self.users or self.proxy)

    def exposure(self) -> str | None:
        """Why the page must not be served like this, if it must not."""
        if not self.enabled or self.is_guarded or is_loopback(self.host):
            return None
        return (
            f'"{self.host}" is reachable from other machines, so the page needs a token. '
            'Add token = { env = "HVAC_TWIN_TOKEN" } to [web], or use "127.0.0.1".'
        )

    @model_validator(mode="after")
    def _is_safe(self) -> Self:
        if problem := self.exposure():
            raise ValueError(problem)
        return self

    @model_validator(mode="after")
    def _users_can_sign_in(self) -> Self:
        seen: set[str] = set()
        for name, user in self.users.items():
            if not is_user_name(name):
                raise ValueError(
                    f"a user's name is one line of 1 to {LONGEST_USER_NAME} characters, without "
                    f"spaces at its ends, unlike {name[:LONGEST_USER_NAME]!r}"
                )
            if name.casefold() in seen:
                raise ValueError(f'"{name}" differs from another user only in its capitals')
            seen.add(name.casefold())
            if user.token is None and self.proxy is None:
                raise ValueError(f'"{name}" needs a `token`, as there is no [web.proxy]')
        return self
