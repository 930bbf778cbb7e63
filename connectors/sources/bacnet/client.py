"""Read properties from devices, in requests as large as each can answer."""

import asyncio
import socket
import struct
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from bacpypes3.apdu import (
    AbortPDU,
    AbortReason,
    ErrorRejectAbortNack,
    IAmRequest,
    ReadPropertyMultipleRequest,
    ReadPropertyRequest,
    WhoIsRequest,
)
from bacpypes3.app import Application
from bacpypes3.appservice import ApplicationServiceAccessPoint
from bacpypes3.basetypes import PropertyReference, ReadAccessSpecification
from bacpypes3.comm import bind
from bacpypes3.errors import DecodingError, RejectException
from bacpypes3.netservice import NetworkServiceAccessPoint, NetworkServiceElement
from bacpypes3.pdu import IPv4Address, RemoteStation
from bacpypes3.primitivedata import TagClass

from connectors.errors import InputError
from connectors.sources.bacnet.addresses import NO_INSTANCE, DeviceAddress, ObjectId
from connectors.sources.bacnet.link import SharedLink
from connectors.sources.bacnet.settings import BacnetSettings
from connectors.sources.polling import RateLimiter, UnreachableError
from connectors.sources.polling_settings import Endpoint, parse_endpoint

_MOST_A_REQUEST = 96
_LARGEST_APDU = 1476


class Property(NamedTuple):
    owner: ObjectId
    name: str
    position: int | None = None
    """The index in an array property. Index 0 holds the array's length."""


class Refusal(NamedTuple):
    """What a device answers instead of a value, such as "unknown-object"."""

    reason: str


NO_ANSWER = Refusal("nothing, though it answers other requests")
UNREADABLE = Refusal("an unreadable value")
_ANY_DEVICE = Property(ObjectId("device", NO_INSTANCE), "object-identifier")


def bind_socket(settings: BacnetSettings) -> socket.socket:
    """Bound here because bacpypes3 would retry a wrong address for ever, without a word."""
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        udp.bind(parse_endpoint(settings.local_address, 0))
    except OSError as error:
        udp.close()
        raise InputError(
            f'BACnet cannot use the local_address "{settings.local_address}": {error.strerror}.'
        ) from None
    return udp


class Peer:
    """The protocol stack for one IP address: a device, or a router and the devices behind it."""

    def __init__(self, link: SharedLink, address: Any, timeout_s: float) -> None:
        self.app = Application()
        self.app.indication = self._on_request
        self._timeout_s = timeout_s
        self._asked: dict[Any, asyncio.Future[int]] = {}
        transactions = ApplicationServiceAccessPoint(None, self.app.device_info_cache)
        transactions.apduTimeout = round(timeout_s * 1000)
        transactions.numberOfApduRetries = 1
        transactions.maxApduLengthAccepted = _LARGEST_APDU
        self.routing = NetworkServiceAccessPoint()
        bind(NetworkServiceElement(), self.routing)
        bind(self.app, transactions, self.routing)
        self.routing.bind(link.add_port(address), address=link.address)

    async def _on_request(self, request: Any) -> None:
        """Take the I-Am that answers `who_is`, and ignore the rest: the twin is no device."""
        answer = self._asked.get(request.pduSource)
        if isinstance(request, IAmRequest) and answer and not answer.done():
            answer.set_result(request.iAmDeviceIdentifier[1])

    async def who_is(self, address: Any) -> int | None:
        answer = self._asked[address] = asyncio.get_running_loop().create_future()
        self.app.request(WhoIsRequest(destination=address))
        await asyncio.wait([answer], timeout=self._timeout_s)
        return answer.result() if answer.done() else None


class Destination(NamedTuple):
    peer: Peer
    address: Any


class Network:
    """One socket for all devices. Build it inside the event loop."""

    def __init__(self, settings: BacnetSettings, udp: socket.socket) -> None:
        self.timeout_s = settings.timeout.total_seconds()
        self.rate_limiters: dict[Endpoint, RateLimiter] = defaultdict(
            lambda: RateLimiter(settings.requests_per_second)
        )
        self._link = SharedLink(udp)
        self._peers: dict[Any, Peer] = {}

    async def locate(self, device: DeviceAddress) -> Destination:
        host, port = device.endpoint
        if not host.replace(".", "").isdigit():
            try:
                found = await asyncio.get_running_loop().getaddrinfo(
                    host, port, family=socket.AF_INET
                )
            except OSError:
                raise UnreachableError("its host name is not known") from None
            host = str(found[0][4][0])
        address = IPv4Address(f"{host}:{port}")
        if address not in self._peers:
            self._peers[address] = Peer(self._link, address, self.timeout_s)
        peer = self._peers[address]
        if device.network is None:
            return Destination(peer, address)
        # Told the router, bacpypes3 need not broadcast to find it.
        self._link.add_route(device.network, address)
        await peer.routing.router_info_cache.update_path_info(None, address, {device.network})
        return Destination(peer, RemoteStation(device.network, device.station))

    async def who_is(self, device: DeviceAddress) -> int | None:
        """The instance of one device, unless it gives it only by broadcast."""
        peer, address = await self.locate(device)
        return await peer.who_is(address)

    def close(self) -> None:
        self._link.close()


def _value(content: Any) -> Any:
    """Decode by the value's own tag: vendors do not always use the standard's type."""
    tags = [tag for tag in content.tagList if tag.tag_class == TagClass.application]
    try:
        return tags[0].app_to_object() if len(tags) == 1 else Refusal("not a single value")
    except (ValueError, IndexError, struct.error, DecodingError, RejectException):
        return UNREADABLE


class Reader:
    """Reads one device's properties, halving the batch whenever the device refuses one."""

    def __init__(self, network: Network, device: DeviceAddress) -> None:
        self._network = network
        self._device = device
        self._batch = _MOST_A_REQUEST

    def forget_limits(self) -> None:
        """Go back to the largest batch: a lost packet may have passed for a size limit."""
        self._batch = _MOST_A_REQUEST

    async def read(self, properties: Sequence[Property]) -> list[Any]:
        """A value or a Refusal for each. Raises UnreachableError."""
        to = await self._network.locate(self._device)
        values: list[Any] = []
        while rest := properties[len(values) : len(values) + self._batch]:
            try:
                if len(rest) == 1:
                    values.append(await self._one(to, rest[0]))
                else:
                    values += await self._several(to, rest)
            except (ErrorRejectAbortNack, UnreachableError) as refusal:
                if isinstance(refusal, UnreachableError):
                    # Some devices drop a request that is too long, or that names an object which
                    # they lack. A dead one fails here too, where even an error is an answer.
                    await self._one(to, _ANY_DEVICE)
                if len(rest) == 1:
                    values.append(NO_ANSWER)
                else:
                    self._batch = 1 if str(refusal) == "unrecognized-service" else len(rest) // 2
        return values

    async def _ask(self, to: Destination, request: Any) -> Any:
        request.pduDestination = to.address
        await self._network.rate_limiters[self._device.endpoint].wait()
        unanswered = UnreachableError(f"no answer within {self._network.timeout_s:g} s")
        try:
            # bacpypes3 times out by itself, unless a garbled reply breaks its state machine.
            async with asyncio.timeout(3 * self._network.timeout_s + 1):
                return await to.peer.app.request(request)
        except TimeoutError:
            raise unanswered from None
        except AbortPDU as abort:
            if abort.reason == AbortReason.noResponse:
                raise unanswered from None
            raise

    async def _one(self, to: Destination, wanted: Property) -> Any:
        request = ReadPropertyRequest(
            objectIdentifier=str(wanted.owner), propertyIdentifier=wanted.name
        )
        if wanted.position is not None:
            request.propertyArrayIndex = wanted.position
        try:
            return _value((await self._ask(to, request)).propertyValue)
        except ErrorRejectAbortNack as refusal:
            return Refusal(str(refusal))

    async def _several(self, to: Destination, wanted: Sequence[Property]) -> list[Any]:
        by_owner = defaultdict(list)
        for owner, name, position in wanted:
            reference = PropertyReference(propertyIdentifier=name)
            if position is not None:
                reference.propertyArrayIndex = position
            by_owner[owner].append(reference)
        specifications = [
            ReadAccessSpecification(objectIdentifier=str(owner), listOfPropertyReferences=some)
            for owner, some in by_owner.items()
        ]
        reply = await self._ask(
            to, ReadPropertyMultipleRequest(listOfReadAccessSpecs=specifications)
        )
        found = {}
        for result in reply.listOfReadAccessResults:
            kind, instance = result.objectIdentifier
            for item in result.listOfResults or ():
                error = item.readResult.propertyAccessError
                key = Property(
                    ObjectId(str(kind), instance),
                    str(item.propertyIdentifier),
                    item.propertyArrayIndex,
                )
                found[key] = (
                    Refusal(str(error.errorCode))
                    if error
                    else _value(item.readResult.propertyValue)
                )
        return [found.get(one, Refusal("no value")) for one in wanted]
