"""The BACnet source."""

import math
import socket
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing

from connectors.sources.bacnet.addresses import DeviceAddress, ObjectId, parse_object
from connectors.sources.bacnet.client import Network, Property, Reader, bind_socket
from connectors.sources.bacnet.objects import reading, unit_text
from connectors.sources.bacnet.settings import BacnetSettings, device_of
from connectors.sources.bacnet.states import StateWords
from connectors.sources.base import SourceContext, Subscription
from connectors.sources.polling import Device, PolledPoint, PollingSource, UnreachableError

_UNITS_EVERY_S = 3600


class BacnetDevice:
    def __init__(
        self, network: Network, address: DeviceAddress, points: Sequence[PolledPoint]
    ) -> None:
        self.name = f"BACnet device {address}"
        self.points = points
        self._reader = Reader(network, address)
        self._words = StateWords(self._reader)
        self._owners = [parse_object(point.address) for _, point in points]
        self._units: dict[ObjectId, str | None] = {}
        self._units_read_s = -math.inf

    async def poll(self) -> list[float | str]:
        try:
            return await self._read()
        except UnreachableError:
            self._units_read_s = -math.inf  # it may come back with another program
            raise

    async def _read(self) -> list[float | str]:
        owners = list(dict.fromkeys(self._owners))
        wanted = [Property(o, name) for o in owners for name in ("present-value", "status-flags")]
        if time.monotonic() - self._units_read_s > _UNITS_EVERY_S:
            self._words.forget()
            await self._read_units([owner for owner in owners if owner.has_units])
        values = await self._reader.read(wanted)
        readings = dict(zip(owners, map(reading, owners, values[::2], values[1::2]), strict=True))
        results: list[float | str] = []
        for owner, (_, point) in zip(self._owners, self.points, strict=True):
            unit, value = self._units.get(owner), readings[owner]
            if point.takes_words and isinstance(value, float):
                value = await self._words.value(owner, value)
            results.append((point.unit_conflict(unit) if unit else None) or value)
        return results

    async def _read_units(self, owners: list[ObjectId]) -> None:
        self._reader.forget_limits()
        units = await self._reader.read([Property(owner, "units") for owner in owners])
        self._units = dict(zip(owners, map(unit_text, units), strict=True))
        self._units_read_s = time.monotonic()


@asynccontextmanager
async def _devices(
    settings: BacnetSettings, udp: socket.socket, points: dict[DeviceAddress, list[PolledPoint]]
) -> AsyncIterator[Sequence[Device]]:
    with closing(Network(settings, udp)) as network:
        yield [BacnetDevice(network, address, some) for address, some in points.items()]


def open_source(
    settings: BacnetSettings, subscriptions: Sequence[Subscription], context: SourceContext
) -> PollingSource:
    points = defaultdict(list)
    for subscription in subscriptions:
        for point in subscription.points:
            points[device_of(subscription, point)].append(PolledPoint(subscription.asset, point))
    devices = _devices(settings, bind_socket(settings), points)
    return PollingSource(devices, settings.interval.total_seconds(), context.now_ms)
