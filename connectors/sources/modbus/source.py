"""The Modbus source."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, nullcontext

from pymodbus.client import AsyncModbusTcpClient
from pymodbus.exceptions import ConnectionException, ModbusException

from connectors.sources.base import SourceContext, Subscription
from connectors.sources.modbus.registers import BIT_TABLES, Register
from connectors.sources.modbus.settings import ModbusSettings, Station, locate
from connectors.sources.polling import PolledPoint, PollingSource, RateLimiter, UnreachableError
from connectors.sources.polling_settings import Endpoint

_LONGEST_BLOCK = 120
_LONGEST_GAP = 16
_EXCEPTIONS = {
    1: "it has no such table",
    2: "there is no such register",
    3: "the request is not valid",
    4: "it has failed",
    6: "it is busy",
}
_BAD_RANGE = (2, 3)
_GATEWAY_EXCEPTIONS = (10, 11)

Block = list[Register]
"""Registers that are read in one request, sorted by offset."""


def blocks_of(registers: Sequence[Register]) -> list[Block]:
    blocks: list[Block] = []
    for register in sorted(registers, key=lambda one: (one.table, one.offset)):
        last = blocks[-1] if blocks else None
        if (
            last
            and last[0].table == register.table
            and register.offset - last[-1].end <= _LONGEST_GAP
            and register.end - last[0].offset <= _LONGEST_BLOCK
        ):
            last.append(register)
        else:
            blocks.append([register])
    return blocks


class Host:
    """What the devices behind one address share."""

    def __init__(self, settings: ModbusSettings) -> None:
        self.timeout_s = settings.timeout.total_seconds()
        self.rate_limiter = RateLimiter(settings.requests_per_second)
        self.connections = asyncio.Semaphore(settings.connections)
        self.retries = asyncio.Lock()
        """Unreachable devices are retried one at a time, so they hold one connection at most."""


class ModbusDevice:
    def __init__(
        self, host: Host, station: Station, points: Sequence[tuple[PolledPoint, Register]]
    ) -> None:
        self.name = f"Modbus device {station.device_id} at {station.endpoint}"
        self.points: Sequence[PolledPoint] = [point for point, _ in points]
        self._registers = [register for _, register in points]
        self._blocks = blocks_of(self._registers)
        self._host = host
        self._station = station
        self._unreachable = False

    async def poll(self) -> list[float | str]:
        async with (
            self._host.retries if self._unreachable else nullcontext(),
            self._host.connections,
        ):
            self._unreachable = True
            values = await self._read_all()
            self._unreachable = False
        return [values[id(register)] for register in self._registers]

    async def _read_all(self) -> dict[int, float | str]:
        host, port = self._station.endpoint
        timeout_s = self._host.timeout_s
        client = AsyncModbusTcpClient(
            host, port=port, timeout=timeout_s, retries=0, reconnect_delay=0
        )
        values: dict[int, float | str] = {}
        waiting, kept = self._blocks.copy(), []
        with closing(client):
            if not await client.connect():
                raise UnreachableError("cannot connect")
            while waiting:
                block = waiting.pop(0)
                try:
                    words = await self._read(client, block)
                except ConnectionException:
                    raise UnreachableError("it hung up") from None
                except ModbusException:
                    raise UnreachableError(f"no answer within {timeout_s:g} s") from None
                if isinstance(words, int) and words in _BAD_RANGE and len(block) > 1:
                    # Many devices refuse a whole block for one gap in their map.
                    waiting[:0] = [block[: len(block) // 2], block[len(block) // 2 :]]
                    continue
                kept.append(block)
                values |= {id(register): _value(register, block, words) for register in block}
        self._blocks = kept
        return values

    async def _read(self, client: AsyncModbusTcpClient, block: Block) -> Sequence[int] | int:
        """The block's words or bits, or the device's exception code."""
        table, start = block[0].table, block[0].offset
        read = {
            "coil": client.read_coils,
            "discrete": client.read_discrete_inputs,
            "input": client.read_input_registers,
            "holding": client.read_holding_registers,
        }[table]
        await self._host.rate_limiter.wait()
        count = max(register.end for register in block) - start
        reply = await read(start, count=count, device_id=self._station.device_id)
        if not reply.isError():
            return reply.bits if table in BIT_TABLES else reply.registers
        if reply.exception_code in _GATEWAY_EXCEPTIONS:
            raise UnreachableError("its gateway gets no answer from it")
        return int(reply.exception_code)


def _value(register: Register, block: Block, words: Sequence[int] | int) -> float | str:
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
