"""The site file's `[web]` table."""

from datetime import timedelta
from ipaddress import ip_address
from typing import Self

from pydantic import Field, model_validator

from connectors.settings import Duration, Secret, Settings

SHORTEST_TOKEN = 16


def is_loopback(host: str) -> bool:
    """Whether an address or a name can only mean this machine."""
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"


class WebSettings(Settings):
    enabled: bool = True
    host: str = Field("127.0.0.1", min_length=1, max_length=253)
    port: int = Field(8080, ge=0, le=65535)
    token: Secret | None = None
    allowed_hosts: list[str] = Field(default_factory=list)
    """Names by which a proxy on this machine may ask for a page that has no token."""
    refresh: Duration = timedelta(seconds=30)
    notice: str | None = Field(None, max_length=500)
    """Shown at the top of every page."""

    def exposure(self) -> str | None:
        """Why the page must not be served like this, if it must not."""
        if not self.enabled or self.token is not None or is_loopback(self.host):
            return None
        return (
            f'"{self.host}" is reachable from other machines, so the page needs a token. '
            'Add token = { env = "HVAC_TWIN_TOKEN" } to [web], or use "127.0.0.1".'
        )

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if problem := self.exposure():
            raise ValueError(problem)
        return self
