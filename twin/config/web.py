"""The site file's `[web]` table."""

from datetime import timedelta
from ipaddress import ip_address
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from connectors.settings import Duration, Secret, Settings
from connectors.sinks.http import split_http_url

SHORTEST_TOKEN = 16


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


class WebSettings(Settings):
    enabled: bool = True
    host: str = Field("127.0.0.1", min_length=1, max_length=253)
    port: int = Field(8080, ge=0, le=65535)
    token: Secret | None = None
    public_url: Annotated[str, AfterValidator(_page_address)] | None = None
    """Where staff reach the page, ending in a slash."""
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
