"""The Modbus source."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, nullcontext
from datetime import timedelta
from itertools import cycle

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

from connectors.sources.base import SourceContext, Subscription
from connectors.sources.modbus.blocks import Block, blocks_of, halves, span
from connectors.sources.modbus.registers import BIT_TABLES, Register
from connectors.sources.modbus.settings import ModbusSettings, Station, locate
from connectors.sources.polling import PolledPoint, PollingSource, RateLimiter, UnreachableError
from connectors.sources.polling_settings import Endpoint

_EXCEPTIONS = {
    1: "it has no such table or register",
    2: "there is no such register",
    3: "the request is not valid",
    4: "it has failed",
    6: "it is busy",
}
_BUSY = (5, 6)
_GATEWAY_EXCEPTIONS = (10, 11)
_START_UP_S = 2.0
"""The wait after connecting that a device gets if it will not answer at once. Our estimate."""
_RELEARN_EVERY_S = 86_400
"""A lost packet may have passed for a quirk, so what was learnt of a device is not kept longer."""

Reply = Sequence[int] | int | None
"""A block's words or bits, the device's exception code, or None for no answer."""


class Host:
    """What the devices behind one address share."""

    def __init__(self, settings: ModbusSettings) -> None:
        self.timeout_s = settings.timeout.total_seconds()
        self.connect_delay_s = (settings.connect_delay or timedelta()).total_seconds()
        self.rate_limiter = RateLimiter(settings.requests_per_second)
        self.connections = asyncio.Semaphore(settings.connections)
        self.retries = asyncio.Lock()
        """Unreachable devices are retried one at a time, so they hold one connection at most."""


class _Link:
    """A connection that is made when it is needed, and given up after a request has no answer."""

    def __init__(self, host: Host, station: Station, delay_s: float) -> None:
        self.delay_s = delay_s
        """The wait between connecting and the first request."""
        self.answered: Register | None = None
        """A register of the latest request that gave values."""
        self.symptom = ""
        self._host, self._station = host, station
        self._client: AsyncModbusTcpClient | None = None

    async def _connected(self) -> AsyncModbusTcpClient:
        if self._client is None:
            host, port = self._station.endpoint
            self._client = AsyncModbusTcpClient(
                host, port=port, timeout=self._host.timeout_s, retries=0, reconnect_delay=0
            )
            if not await self._client.connect():
                raise UnreachableError("cannot connect")
            await asyncio.sleep(self.delay_s)
        return self._client

    async def read(self, block: Block) -> Reply:
        client, table = await self._connected(), block[0].table
        read = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "input": client.read_input_registers,
            "holding": client.read_holding_registers,
        }[table]
        await self._host.rate_limiter.wait()
        start, count = span(block)
        try:
            reply = await read(start, count=count, device_id=self._station.device_id)
        except ModbusException as error:
            hung_up = isinstance(error, ConnectionException) or not client.connected
            late = f"no answer within {self._host.timeout_s:g} s"
            self.symptom = "it hung up" if hung_up else late
            self.close()  # a late answer must not be taken for the next
            return None
        if not reply.isError():
            self.answered = block[0]
            return reply.bits if table in BIT_TABLES else reply.registers
        if reply.exception_code in _GATEWAY_EXCEPTIONS:
            self.symptom = "its gateway gets no answer from it"
            return None
        return int(reply.exception_code)

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


class ModbusDevice:
    """Learns the device's quirks: the blocks that it will read, and a wait after connecting."""

    def __init__(
        self, host: Host, station: Station, points: Sequence[tuple[PolledPoint, Register]]
    ) -> None:
        self.name = f"Modbus device {station.device_id} at {station.endpoint}"
        self.points: Sequence[PolledPoint] = [point for point, _ in points]
        self._registers = [register for _, register in points]
        self._host = host
        self._station = station
        self._unreachable = False
        self._probes = cycle(self._registers[::-1])
        self._known: Register | None = None
        """A register that the device has answered for."""
        self._forget_quirks()

    def _forget_quirks(self) -> None:
        self._blocks = blocks_of(self._registers)
        self._delay_s = self._host.connect_delay_s
        self._learning_since_s = time.monotonic()

    async def poll(self) -> list[float | str]:
        if time.monotonic() - self._learning_since_s > _RELEARN_EVERY_S:
            self._forget_quirks()
        async with (
            self._host.retries if self._unreachable else nullcontext(),
            self._host.connections,
        ):
            self._unreachable = True
            with closing(_Link(self._host, self._station, self._delay_s)) as link:
                values = await self._read_all(link)
            self._unreachable = False
        return [values[id(register)] for register in self._registers]

    async def _read_all(self, link: _Link) -> dict[int, float | str]:
        values: dict[int, float | str] = {}
        waiting, kept = self._blocks.copy(), []
        while waiting:
            block = waiting.pop(0)
            reply = await self._read(link, block)
            if len(block) > 1 and not _is_whole(reply, block) and reply not in _BUSY:
                # Many devices refuse or ignore a whole block for one gap in their map.
                waiting[:0] = halves(block)
                continue
            kept.append(block)
            values |= {id(register): _value(register, block, reply) for register in block}
        self._blocks, self._delay_s = kept, link.delay_s
        self._known = link.answered or self._known
        return values

    async def _read(self, link: _Link, block: Block) -> Reply:
        """None only if the device answers other requests. Raises UnreachableError."""
        reply = await link.read(block)
        if reply in _BUSY and link.answered is None and link.delay_s < _START_UP_S:
            link.delay_s = _START_UP_S
            await asyncio.sleep(_START_UP_S)
            reply = await link.read(block)
        if reply is not None:
            return reply
        probe = link.answered or self._known or block[0]
        if (len(block) > 1 or probe is not block[0]) and await link.read([probe]) is not None:
            return None
        if link.answered is None and link.delay_s < _START_UP_S:
            link.close()
            link.delay_s = _START_UP_S
            if await link.read([probe]) is not None:
                return await link.read(block)
        # The probe itself may be a register that the device ignores. Each poll tries another.
        other = next(self._probes)
        if link.answered is None and other is not probe and await link.read([other]) is not None:
            return None
        raise UnreachableError(link.symptom)


def _is_whole(reply: Reply, block: Block) -> bool:
    return isinstance(reply, Sequence) and len(reply) >= span(block)[1]


def _value(register: Register, block: Block, words: Reply) -> float | str:
    if words is None:
        return "the device does not answer for this register, though it does for others"
    if isinstance(words, int):
        return f"the device answers that {_EXCEPTIONS.get(words, f'exception {words} occurred')}"
    start = block[0].offset
    if len(words) < register.end - start:
        return "the device's reply is too short"
    return register.decode(words[register.offset - start : register.end - start])


def open_source(
    settings: ModbusSettings, subscriptions: Sequence[Subscription], context: SourceContext
) -> PollingSource:
    # It would log every failed poll; the source's health says so once.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    points = defaultdict(list)
    for subscription in subscriptions:
        for point in subscription.points:
            station, register = locate(subscription, point)
            points[station].append((PolledPoint(subscription.asset, point), register))
    hosts: dict[Endpoint, Host] = defaultdict(lambda: Host(settings))
    devices = [ModbusDevice(hosts[one.endpoint], one, some) for one, some in points.items()]
    return PollingSource(nullcontext(devices), settings.interval.total_seconds(), context.now_ms)
