"""List the objects of a device, with their names, units and present values."""

import asyncio
import math
import time
from contextlib import closing
from typing import Any

from connectors.errors import InputError
from connectors.sources.bacnet.addresses import NO_INSTANCE, OBJECT_TYPES, DeviceAddress, ObjectId
from connectors.sources.bacnet.client import Network, Property, Reader, Refusal, bind_socket
from connectors.sources.bacnet.objects import reading, unit_text
from connectors.sources.bacnet.settings import BacnetSettings
from connectors.sources.bacnet.states import StateWords
from connectors.sources.candidates import MOST_CANDIDATES, OfferedPoint
from connectors.sources.polling import UnreachableError

_PROPERTIES = ("object-name", "description", "units", "present-value", "status-flags")


def _text(value: Any) -> str:
    return str(value) if isinstance(value, str) else ""


async def _instance(network: Network, reader: Reader, address: DeviceAddress) -> int:
    # A device should take the highest instance to mean itself. Not all do.
    wanted = Property(ObjectId("device", NO_INSTANCE), "object-identifier")
    (identifier,) = await reader.read([wanted])
    instance = await network.who_is(address) if isinstance(identifier, Refusal) else identifier[1]
    if instance is None:
        raise InputError(
            f"The BACnet device {address} does not tell its instance number. Add it to the "
            f'address, as in "bacnet://{address}/1200".'
        )
    return instance


async def _list(
    network: Network, address: DeviceAddress, instance: int | None
) -> tuple[list[OfferedPoint], list[str]]:
    reader = Reader(network, address)
    if instance is None:
        instance = await _instance(network, reader, address)
    itself = ObjectId("device", instance)
    name, count = await reader.read(
        [Property(itself, "object-name"), Property(itself, "object-list", 0)]
    )
    if not isinstance(count, int):
        raise InputError(f"The BACnet device {address} gives no list of objects as {itself}.")
    notes = []
    if count > MOST_CANDIDATES:
        notes.append(f"Only the first {MOST_CANDIDATES:,} of {count:,} objects were read.")
    # Entry by entry, as the whole list fits in one reply only with segmentation.
    positions = range(1, min(count, MOST_CANDIDATES) + 1)
    entries = await reader.read([Property(itself, "object-list", at) for at in positions])
    owners = [
        ObjectId(str(entry[0]), entry[1])
        for entry in entries
        if isinstance(entry, tuple) and str(entry[0]) in OBJECT_TYPES
    ]
    values = await reader.read([Property(owner, one) for owner in owners for one in _PROPERTIES])
    now_ms = time.time_ns() // 1_000_000
    candidates, words = [], StateWords(reader)
    for owner, start in zip(owners, range(0, len(values), len(_PROPERTIES)), strict=True):
        label, description, units, value, flags = values[start : start + len(_PROPERTIES)]
        number = reading(owner, value, flags)
        if isinstance(number, float):
            number = await words.value(owner, number)
        candidates.append(
            OfferedPoint(
                name=_text(label) or str(owner),
                group=_text(name) or str(address),
                address=str(owner),
                asset_keys={"device": str(address)},
                description=_text(description),
                unit=unit_text(units),
                time_ms=[now_ms],
                values=[math.nan if isinstance(number, str) else number],
            )
        )
    return candidates, notes


def list_objects(
    settings: BacnetSettings, address: DeviceAddress, instance: int | None
) -> tuple[list[OfferedPoint], list[str]]:
    async def run() -> tuple[list[OfferedPoint], list[str]]:
        with closing(Network(settings, bind_socket(settings))) as network:
            return await _list(network, address, instance)

    try:
        return asyncio.run(run())
    except UnreachableError as error:
        raise InputError(
            f"The BACnet device {address}: {error}. Check its address and port. Some devices "
            'answer only to the standard port: local_address = "0.0.0.0:47808".'
        ) from None
