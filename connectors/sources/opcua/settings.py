"""The keys of an OPC UA source."""

import re
from contextlib import closing
from pathlib import Path
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from connectors.settings import LocalPath, Secret
from connectors.sources.candidates import Survey
from connectors.sources.extras import require_extra
from connectors.sources.opcua.addresses import parse_node
from connectors.sources.servers import ServerSession, ServerSettings

_PORT = 4840


class OpcUaSettings(ServerSettings):
    security: Literal["encrypt", "sign", "none"] = "encrypt"
    fingerprint: str | None = None
    """The SHA-256 digest of the server's certificate."""
    ca_file: LocalPath | None = None
    """The server's certificate, or that of the authority that issued it."""
    cert_file: LocalPath = Field(Path("opcua-client.der"), validate_default=True)
    key_file: LocalPath = Field(Path("opcua-client.key"), validate_default=True)
    """Both are made on first use if neither exists."""
    key_password: Secret | None = None

    @field_validator("url")
    @classmethod
    def _names_a_server(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            valid = parts.scheme == "opc.tcp" and bool((parts.hostname or "").encode("idna"))
            valid = valid and parts.port != 0 and url.isprintable() and " " not in url
        except ValueError:
            valid = False
        if not valid:
            raise ValueError(f'write "opc.tcp://host:{_PORT}"')
        return url if parts.port else parts._replace(netloc=f"{parts.netloc}:{_PORT}").geturl()

    @field_validator("fingerprint")
    @classmethod
    def _is_a_digest(cls, text: str) -> str:
        digits = re.sub(r"[:\s]", "", text).lower()
        if not re.fullmatch(r"[0-9a-f]{64}", digits):
            raise ValueError("write the 64 hexadecimal digits of the certificate's SHA-256")
        return digits

    @model_validator(mode="after")
    def _trust_needs_security(self) -> Self:
        if self.security == "none" and (self.fingerprint or self.ca_file):
            raise ValueError('with security = "none", no certificate is checked')
        return self

    def check_address(self, address: str) -> None:
        parse_node(address)

    def require_libraries(self) -> None:
        require_extra("opcua", "asyncua", "OPC UA")

    def connect(self) -> ServerSession:
        self.require_libraries()
        from connectors.sources.opcua.session import OpcUaSession

        return OpcUaSession(self)

    def browse(self, under: str | None) -> Survey:
        self.require_libraries()
        from connectors.sources.opcua.connection import OpcUaConnection
        from connectors.sources.opcua.listing import list_variables

        with closing(OpcUaConnection(self)) as connection:
            return list_variables(connection, under)
