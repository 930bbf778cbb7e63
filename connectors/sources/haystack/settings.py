"""The keys of a Haystack source."""

import re
from contextlib import closing
from typing import Literal, Self

from pydantic import field_validator, model_validator

from connectors.settings import LocalPath
from connectors.sinks.http import split_http_url
from connectors.sources.candidates import Survey
from connectors.sources.extras import require_extra
from connectors.sources.servers import ServerSession, ServerSettings


def parse_ref(address: str) -> str:
    """An entity's id without its @. Raises ValueError."""
    if not re.fullmatch(r"@[A-Za-z0-9_:.~-]{1,500}", address):
        raise ValueError('write its id, such as "@p:demo:r:1eeb11ef-fa6b895d"')
    return address[1:]


class HaystackSettings(ServerSettings):
    auth: Literal["scram", "basic"] = "scram"
    """Never chosen by the server, as Basic gives it the password itself."""
    ca_file: LocalPath | None = None

    @field_validator("url")
    @classmethod
    def _names_an_api(cls, url: str) -> str:
        parts = split_http_url(url)
        if parts.query or parts.fragment:
            raise ValueError("write the API's address alone, such as https://host/api/demo")
        return url.rstrip("/")

    @model_validator(mode="after")
    def _certificates_need_tls(self) -> Self:
        if self.ca_file and not self.url.lower().startswith("https"):
            raise ValueError("a ca_file needs an https address")
        return self

    def check_address(self, address: str) -> None:
        parse_ref(address)

    def require_libraries(self) -> None:
        for module in ("phable", "scramp"):
            require_extra("haystack", module, "Project Haystack")

    def connect(self) -> ServerSession:
        self.require_libraries()
        from connectors.sources.haystack.session import HaystackSession

        return HaystackSession(self)

    def browse(self, under: str | None) -> Survey:
        self.require_libraries()
        from connectors.sources.haystack.api import HaystackApi
        from connectors.sources.haystack.listing import list_points

        with closing(HaystackApi(self)) as api:
            return list_points(api, under)
