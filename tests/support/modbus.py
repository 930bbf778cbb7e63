"""A real Modbus TCP server on a free loopback port."""

import time

from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from tests.support.background import Background
from tests.support.parts import reserve_port


def _registers(words_by_offset):
    return [
        SimData(offset, values=list(words), datatype=DataType.REGISTERS)
        for offset, words in sorted((words_by_offset or {0: [0]}).items())
    ]


class ModbusServer(Background):
    """Tables are {offset: words}; other offsets are refused. All devices hold the same."""

    def __init__(self, holding=None, inputs=None, bits=(False,), device_ids=(1,)):
        self._tables = holding, inputs, list(bits)
        self._device_ids = device_ids
        self.port, self._reserved = 0, None
        self.silent = set()
        """The ids of devices whose replies are lost."""
        self.requests = []
        self.refusal = 2
        """The exception for a register that is not there, or None for no reply."""
        self.start_up_s = 0
        """A connection whose first request comes sooner than this is never answered."""
        self._connected_s, self._too_soon = None, False

    def _on_connect(self, connected):
        if connected:
            self._connected_s = time.monotonic()

    def _on_packet(self, sending, packet):
        device_id, function = packet[6:8]
        if not sending:
            self.requests.append((time.monotonic(), device_id, function))
            if self._connected_s is not None:
                self._too_soon = time.monotonic() - self._connected_s < self.start_up_s
                self._connected_s = None
            return packet
        if device_id in self.silent or self._too_soon:
            return b""
        if function & 0x80 and packet[8] == 2:
            return b"" if self.refusal is None else packet[:8] + bytes([self.refusal])
        return packet

    async def open(self):
        holding, inputs, bits = self._tables
        flags = [SimData(0, values=bits, datatype=DataType.BITS)]
        devices = [
            SimDevice(device_id, (flags, flags, _registers(holding), _registers(inputs)))
            for device_id in self._device_ids
        ]
        if self._reserved:
            self._reserved.close()
        self._server = ModbusTcpServer(
            devices,
            address=("127.0.0.1", self.port),
            trace_packet=self._on_packet,
            trace_connect=self._on_connect,
        )
        await self._server.serve_forever(background=True)
        self.port = self._server.transport.sockets[0].getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"

    async def close(self):
        """Keeps the port, since a client may go on calling it."""
        await self._server.shutdown()
        self._reserved = reserve_port(self.port)

    def __exit__(self, *error):
        super().__exit__(*error)
        self._reserved.close()
