"""What Haystack and OPC UA share: a session with a server that describes and logs its points."""

from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, NamedTuple, Protocol, Self

from pydantic import model_validator

from connectors.errors import InputError
from connectors.settings import Duration, Secret
from connectors.sources.base import Source, SourceContext, SourceSettings, Subscription
from connectors.sources.problems import quoted

if TYPE_CHECKING:
    from connectors.sources.candidates import Survey


class SessionError(InputError):
    """The server cannot be reached or used. The text names it."""


class SignInError(SessionError):
    """The server refuses the user. Quick retries would lock the account."""


class RequestError(InputError):
    """The server refuses one request, and the session goes on."""


class ServerValue(NamedTuple):
    address: str
    time_ms: int
    value: float
    """NaN if there is a problem."""
    unit: str | None = None
    """If the value states its own."""
    problem: str | None = None
    after_gap: bool = False
    """Whether the server says that it dropped values before this one."""


class ServerPoint(NamedTuple):
    """What a server says of a point now."""

    value: float
    problem: str | None = None
    unit: str | None = None
    exists: bool = True
    has_history: bool = False
    history_only: bool = False
    """Whether it has no current value by design, as a trend that is synced from elsewhere."""


class ServerSession(Protocol):
    """Only reads. Any method but `close` may raise SessionError or RequestError."""

    pause_s: float
    """How long to wait between calls of `changes`."""

    def describe(self, addresses: Sequence[str]) -> dict[str, ServerPoint]: ...

    def history(self, address: str, start_ms: int, end_ms: int) -> Iterable[ServerValue]:
        """Of a described point, from `start_ms` up to but without `end_ms`."""

    def subscribe(self, addresses: Sequence[str], now_ms: Callable[[], int]) -> None:
        """May be repeated, to take up points that the server did not have before."""

    def changes(self) -> list[ServerValue]:
        """The values since the last call."""

    def close(self) -> None: ...


class ServerSettings(SourceSettings):
    url: str
    username: Secret | None = None
    password: Secret | None = None
    interval: Duration = timedelta(minutes=1)
    timeout: Duration = timedelta(seconds=30)

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if "@" in self.url:
            raise ValueError("give the user and password as `username` and `password`")
        if bool(self.username) != bool(self.password):
            raise ValueError("give both a username and a password, or neither")
        if not timedelta(seconds=0.1) <= self.interval <= timedelta(hours=1):
            raise ValueError("an interval is between 0.1 s and 1 h")
        if self.timeout > timedelta(minutes=5):
            raise ValueError("a timeout is at most 5 min")
        return self

    def check_address(self, address: str) -> None:
        """Raises ValueError, which says what to write."""
        raise NotImplementedError

    def require_libraries(self) -> None:
        raise NotImplementedError

    def connect(self) -> ServerSession:
        """Sign in. Raises InputError."""
        raise NotImplementedError

    def browse(self, under: str | None) -> "Survey":
        """The server's points, or those under one entity or node. Raises InputError."""
        raise NotImplementedError

    def check(self, subscription: Subscription) -> None:
        for point in subscription.points:
            try:
                self.check_address(point.address)
            except ValueError as error:
                raise InputError(
                    f"{point.name} is from {quoted(point.address)}: {error}."
                ) from None

    def open(self, subscriptions: Sequence[Subscription], context: SourceContext) -> Source:
        self.require_libraries()
        from connectors.sources.server_source import ServerSource

        return ServerSource(self, subscriptions, context)
