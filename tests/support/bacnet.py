"""A real BACnet/IP device on a free loopback port. It neither sends nor hears broadcasts."""

import socket
import time

from bacpypes3.apdu import AbortPDU, ComplexAckPDU
from bacpypes3.app import Application
from bacpypes3.comm import bind
from bacpypes3.errors import UnrecognizedService
from bacpypes3.ipv4.link import NormalLinkLayer
from bacpypes3.local.analog import AnalogInputObject
from bacpypes3.local.device import DeviceObject
from bacpypes3.netservice import NetworkServiceAccessPoint, NetworkServiceElement
from bacpypes3.pdu import Address, IPv4Address
from bacpypes3.vlan import VirtualNetwork, VirtualNode

from tests.support.background import Background


def analog_input(instance, value, units="degrees-celsius", name=None, **properties):
    """A recipe: objects can only be built inside the event loop."""
    return AnalogInputObject, {
        "objectIdentifier": f"analog-input,{instance}",
        "objectName": name or f"AI {instance}",
        "presentValue": value,
        "units": units,
        **properties,
    }


class _Controller(Application):
    async def indication(self, apdu):
        self.device.requests.append((time.monotonic(), type(apdu).__name__))
        asked = getattr(apdu, "listOfReadAccessSpecs", None) or [apdu]
        names = {str(getattr(one, "objectIdentifier", "")) for one in asked}
        if not self.device.silent and names.isdisjoint(self.device.ignored):
            await super().indication(apdu)

    async def do_ReadPropertyMultipleRequest(self, apdu):
        if not self.device.reads_multiple:
            raise UnrecognizedService("ReadPropertyMultiple")
        await super().do_ReadPropertyMultipleRequest(apdu)

    async def response(self, apdu):
        # bacpypes3 minds only the client's limit. A small controller has its own.
        if isinstance(apdu, ComplexAckPDU) and len(apdu.encode().pduData) > self.device.max_apdu:
            self.device.overflows += 1
            if self.device.drops_long_replies:
                return
            apdu = AbortPDU(srv=True, reason="segmentation-not-supported", context=apdu)
        await super().response(apdu)


class BacnetDevice(Background):
    """It has no segmentation. With `routed` it is station 5 of network 2001, behind a router."""

    def __init__(
        self, objects, max_apdu=1476, reads_multiple=True, drops_long_replies=False, routed=False
    ):
        self._objects, self._routed = objects, routed
        self.max_apdu = max_apdu
        self.reads_multiple = reads_multiple
        self.drops_long_replies = drops_long_replies
        self.silent = False
        self.ignored = set()
        """Objects, such as "analog-input,2", whose requests get no reply."""
        self.requests = []
        self.overflows = 0
        # Bound here, because bacpypes3 would share a port with another program, or wait for it.
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", 0))
        self._endpoint = "{}:{}".format(*self._socket.getsockname())
        self.address = f"2001:5@{self._endpoint}" if routed else self._endpoint

    async def open(self):
        itself = DeviceObject(
            objectIdentifier="device,1200",
            objectName="Chiller 1",
            segmentationSupported="no-segmentation",
            maxApduLengthAccepted=self.max_apdu,
        )
        objects = [kind(**properties) for kind, properties in self._objects]
        self._app = _Controller.from_object_list([itself, *objects])
        self._app.device = self
        address = IPv4Address(self._endpoint.replace(":", "/32:"))
        self._link = NormalLinkLayer(address, bind_socket=self._socket)
        if self._routed:
            self._route(address)
        else:
            self._app.nsap.bind(self._link, address=address)

    def _route(self, address):
        VirtualNetwork(self._endpoint)
        router = NetworkServiceAccessPoint()
        bind(NetworkServiceElement(), router)
        router.bind(self._link, net=1, address=address)
        router.bind(VirtualNode(Address(1), self._endpoint), net=2001, address=Address(1))
        self._app.nsap.bind(VirtualNode(Address(5), self._endpoint), address=Address(5))

    async def close(self):
        self._link.close()

    def set(self, name, **properties):
        async def change():
            for key, value in properties.items():
                setattr(self._app.get_object_name(name), key, value)

        self.call(change())
