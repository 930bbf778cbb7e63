"""The keys of an MQTT source, of its assets and of their points."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, Literal, Self
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from connectors.errors import InputError
from connectors.settings import LocalPath, Secret, Settings
from connectors.sources.base import (
    PointRequest,
    Source,
    SourceContext,
    SourceSettings,
    Subscription,
)
from connectors.sources.mqtt.frames import Tags
from connectors.sources.mqtt.series import parse_tags
from connectors.sources.mqtt.topics import check_topic

PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}

Topic = Annotated[str, AfterValidator(check_topic)]


class MqttKeys(Settings):
    """The keys of an asset's table, which each of its points may override."""

    topic: Topic | None = None
    device: str | None = Field(None, min_length=1)
    """Picks one machine out of a gateway's messages."""
    tags: Annotated[Tags | None, BeforeValidator(parse_tags)] = None
    """Picks one of the series on a topic. A point's are added to its asset's."""


class MqttSettings(SourceSettings):
    url: str
    version: Literal["3.1.1", "5"] | None = None
    """By default 5, where the broker speaks it."""
    client_id: str | None = Field(None, min_length=1, max_length=200)
    username: Secret | None = None
    password: Secret | None = None
    ca_file: LocalPath | None = None
    cert_file: LocalPath | None = None
    key_file: LocalPath | None = None
    key_password: Secret | None = None
    alpn: str | None = Field(None, pattern=r"^[!-~]{1,255}$")
    """The protocol to name in the TLS handshake (RFC 7301), as AWS IoT needs on port 443."""
    clock: Literal["device", "arrival"] = "device"
    time_from: str | None = Field(None, min_length=1)
    timezone: str | None = None
    good_quality: list[int | str] | None = None

    asset_keys: ClassVar[type[Settings]] = MqttKeys
    point_keys: ClassVar[type[Settings]] = MqttKeys

    @field_validator("url")
    @classmethod
    def _names_a_broker(cls, url: str) -> str:
        if "@" in url:
            raise ValueError("give the user and password as `username` and `password`")
        try:
            parts = urlsplit(url)
            valid = parts.scheme in PORTS and bool((parts.hostname or "").encode("idna"))
            valid = valid and parts.port != 0 and url.isprintable() and " " not in url
        except ValueError:
            valid = False
        if not valid:
            raise ValueError('write "mqtt://host:1883", or "mqtts://host:8883" for TLS')
        if parts.scheme.startswith("mqtt") and (parts.path.strip("/") or parts.query):
            raise ValueError("write the broker's address alone; each asset has its own `topic`")
        return url

    @field_validator("version", mode="before")
    @classmethod
    def _five_needs_no_quotes(cls, version: object) -> object:
        return "5" if version in (5, "5.0") else version

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError('write a time zone such as "UTC" or "Europe/Paris"') from None
        return name

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.password and not self.username:
            raise ValueError("a password needs a username")
        if (self.key_file or self.key_password) and not self.cert_file:
            raise ValueError("a key needs its cert_file")
        if (self.ca_file or self.cert_file) and not self.uses_tls:
            raise ValueError('certificates need TLS: start the url with "mqtts://"')
        if self.alpn and not self.uses_tls:
            raise ValueError('alpn needs TLS: start the url with "mqtts://"')
        if self.time_from and self.clock == "arrival":
            raise ValueError('time_from has no effect with clock = "arrival"')
        return self

    @property
    def uses_tls(self) -> bool:
        return urlsplit(self.url).scheme in ("mqtts", "wss")

    def check(self, subscription: Subscription) -> None:
        for point in subscription.points:
            topic_of(subscription, point)

    def open(self, subscriptions: Sequence[Subscription], context: SourceContext) -> Source:
        from connectors.sources.mqtt.source import MqttSource

        return MqttSource(self, subscriptions, context)


def topic_of(subscription: Subscription, point: PointRequest) -> str:
    assert isinstance(subscription.keys, MqttKeys) and isinstance(point.keys, MqttKeys)
    topic = point.keys.topic or subscription.keys.topic
    if topic is None:
        raise InputError(
            f'{point.name} has no topic. Give the asset one, such as topic = "plant/chiller", '
            "or give one to each point."
        )
    return topic
