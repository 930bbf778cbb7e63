"""The keys of a BACnet source, of its assets and of their points."""

from collections.abc import Sequence
from typing import ClassVar

from pydantic import field_validator

from connectors.errors import InputError
from connectors.settings import Settings
from connectors.sources.bacnet.addresses import DeviceAddress, parse_device, parse_object
from connectors.sources.base import PointRequest, Source, SourceContext, Subscription
from connectors.sources.extras import require_extra
from connectors.sources.polling_settings import PollingSettings, parse_endpoint
from connectors.sources.problems import quoted


class BacnetKeys(Settings):
    """The keys of an asset's table, which each of its points may override."""

    device: str | None = None

    @field_validator("device")
    @classmethod
    def _is_an_address(cls, text: str) -> str:
        parse_device(text)
        return text


class BacnetSettings(PollingSettings):
    local_address: str = "0.0.0.0"
    """Without a port the system picks one, which leaves 47808 to other programs."""

    asset_keys: ClassVar[type[Settings]] = BacnetKeys
    point_keys: ClassVar[type[Settings]] = BacnetKeys

    @field_validator("local_address")
    @classmethod
    def _is_an_address(cls, text: str) -> str:
        parse_endpoint(text, 0)
        return text

    def check(self, subscription: Subscription) -> None:
        for point in subscription.points:
            device_of(subscription, point)
            try:
                parse_object(point.address)
            except ValueError as error:
                raise InputError(
                    f"{point.name} is from {quoted(point.address)}: {error}."
                ) from None

    def open(self, subscriptions: Sequence[Subscription], context: SourceContext) -> Source:
        require_bacnet()
        from connectors.sources.bacnet.source import open_source

        return open_source(self, subscriptions, context)


def require_bacnet() -> None:
    require_extra("bacnet", "bacpypes3", "BACnet")


def device_of(subscription: Subscription, point: PointRequest) -> DeviceAddress:
    assert isinstance(subscription.keys, BacnetKeys) and isinstance(point.keys, BacnetKeys)
    device = point.keys.device or subscription.keys.device
    if device is None:
        raise InputError(
            f'{point.name} has no device. Give the asset one, such as device = "192.168.1.20".'
        )
    return parse_device(device)
