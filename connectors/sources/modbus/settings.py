"""The keys of a Modbus source, of its assets and of their points."""

from collections.abc import Sequence
from datetime import timedelta
from typing import ClassVar, NamedTuple

from pydantic import Field, field_validator

from connectors.errors import InputError
from connectors.settings import Duration, Settings
from connectors.sources.base import PointRequest, Source, SourceContext, Subscription
from connectors.sources.extras import require_extra
from connectors.sources.modbus.registers import (
    BIT_TABLES,
    DataType,
    Order,
    Register,
    parse_register,
)
from connectors.sources.polling_settings import Endpoint, PollingSettings, parse_endpoint
from connectors.sources.problems import quoted

PORT = 502


class ModbusKeys(Settings):
    """The keys of an asset's table, which each of its points may override."""

    device: str | None = None
    device_id: int = Field(1, ge=0, le=255)
    type: DataType = "int16"
    word_order: Order = "big"
    byte_order: Order = "big"

    @field_validator("device")
    @classmethod
    def _is_an_address(cls, text: str) -> str:
        parse_endpoint(text, PORT)
        return text


class ModbusPointKeys(ModbusKeys):
    bit: int | None = Field(None, ge=0, le=63)


class Station(NamedTuple):
    endpoint: Endpoint
    device_id: int


class ModbusSettings(PollingSettings):
    connections: int = Field(4, ge=1, le=64)
    """The most connections at once to any one address: gateways take only a few."""
    connect_delay: Duration | None = None
    """A wait after connecting. A device that needs up to 2 s gets it without this."""

    asset_keys: ClassVar[type[Settings]] = ModbusKeys
    point_keys: ClassVar[type[Settings]] = ModbusPointKeys

    @field_validator("connect_delay")
    @classmethod
    def _is_short(cls, delay: timedelta) -> timedelta:
        if delay > timedelta(minutes=1):
            raise ValueError("a connect_delay is at most 60 s")
        return delay

    def check(self, subscription: Subscription) -> None:
        for point in subscription.points:
            locate(subscription, point)

    def open(self, subscriptions: Sequence[Subscription], context: SourceContext) -> Source:
        require_extra("modbus", "pymodbus", "Modbus")
        from connectors.sources.modbus.source import open_source

        return open_source(self, subscriptions, context)


def locate(subscription: Subscription, point: PointRequest) -> tuple[Station, Register]:
    assert isinstance(point.keys, ModbusPointKeys)
    keys = point.keys.model_copy(
        update=subscription.keys.model_dump(exclude=point.keys.model_fields_set)
    )
    if keys.device is None:
        raise InputError(
            f'{point.name} has no device. Give the asset one, such as device = "192.168.1.30".'
        )
    try:
        table, offset = parse_register(point.address)
    except ValueError as error:
        raise InputError(f"{point.name} is from {quoted(point.address)}: {error}.") from None
    if table in BIT_TABLES:
        if point.keys.model_fields_set - {"device", "device_id"}:
            raise InputError(f"{point.name} is a single bit: it takes no type, order or bit.")
        register = Register(table, offset)
    else:
        # The asset's type is that of its measurements; a status word is one register.
        status_word = keys.bit is not None and "type" not in point.keys.model_fields_set
        data_type: DataType = "uint16" if status_word else keys.type
        register = Register(table, offset, data_type, keys.word_order, keys.byte_order, keys.bit)
    if register.end > 2**16:
        raise InputError(f"{point.name}: a {keys.type} here would pass the last register.")
    if keys.bit is not None and (
        register.data_type.startswith("float") or keys.bit >= 16 * (register.end - offset)
    ):
        raise InputError(f"{point.name}: a {register.data_type} has no bit {keys.bit}.")
    return Station(parse_endpoint(keys.device, PORT), keys.device_id), register
