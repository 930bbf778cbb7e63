"""The site file's `[web]` table."""

from pydantic import Field

from connectors.settings import Secret, Settings


class WebSettings(Settings):
    enabled: bool = True
    host: str = "127.0.0.1"
    port: int = Field(8080, ge=0, le=65535)
    token: Secret | None = None
