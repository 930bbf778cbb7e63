"""One socket, shared by a protocol stack for each IP address that the twin talks to.

bacpypes3 knows a routed device by its network and station alone. Routers often keep their factory
network number, so one stack would confuse the devices behind two of them.
"""

import socket
from collections import defaultdict
from typing import Any

from bacpypes3.comm import Client, Server, bind
from bacpypes3.errors import DecodingError
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.npdu import NPCI
from bacpypes3.pdu import PDU, IPv4Address


class LinkPort(Server[PDU]):  # type: ignore[misc]
    """The link layer, as one stack sees it."""

    def __init__(self, link: "SharedLink") -> None:
        super().__init__()
        self._link = link

    async def indication(self, pdu: PDU) -> None:
        await self._link.request(pdu)


class SharedLink(Client[PDU]):  # type: ignore[misc]
    """Hands each packet to the stack of the address that sent it. Build it in the event loop."""

    def __init__(self, udp: socket.socket) -> None:
        super().__init__()
        self.address = IPv4Address("{}/32:{}".format(*udp.getsockname()))
        self._layer = NormalLinkLayer(self.address, bind_socket=udp)
        self._ports: dict[Any, LinkPort] = {}
        self._routers: dict[int, set[Any]] = defaultdict(set)
        bind(self, self._layer)

    def add_port(self, peer: Any) -> LinkPort:
        port = self._ports[peer] = LinkPort(self)
        return port

    def add_route(self, network: int, router: Any) -> None:
        self._routers[network].add(router)

    async def confirmation(self, pdu: PDU) -> None:
        if port := self._ports.get(pdu.pduSource) or self._port_by_network(pdu):
            await port.response(pdu)

    def _port_by_network(self, pdu: PDU) -> LinkPort | None:
        """A router may answer from another address. That is safe if its network is unique."""
        try:
            source = NPCI.decode(PDU(bytes(pdu.pduData))).npduSADR
        except DecodingError:
            return None
        routers = self._routers.get(source.addrNet, ()) if source else ()
        return self._ports[next(iter(routers))] if len(routers) == 1 else None

    def close(self) -> None:
        self._layer.close()
