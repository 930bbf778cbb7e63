"""What the live benchmarks share: a fleet's messages, and a publisher that costs little."""

import json
import socket
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from connectors.sources.base import Row
from tests.support.live import Running, chiller, gas, stream
from tests.support.parts import wait_for
from twin.display import moment
from twin.store import assets, health
from twin.windows import WINDOW_MS

_IN_FLIGHT = 1000
FAULTY_ONE_IN = 10


def fleet_tables(machines: int, keys: str) -> list[str]:
    return [chiller(f"ch{number}", keys) for number in range(machines)]


def two_machines(days: float, minutes: float, fault_day: float) -> list[tuple[Row, Row]]:
    """A faulty and a healthy one, of which a fleet is made."""
    faulty = stream(gas(fault_day), days=days, minutes=minutes)
    return list(zip(faulty, stream(days=days, minutes=minutes), strict=True))


def fleet_messages(
    pairs: Iterable[tuple[Row, Row]], machines: int
) -> Iterator[tuple[bytes, bytes]]:
    topics = [f"plant/ch{number}".encode() for number in range(machines)]
    for pair in pairs:
        faulty, healthy = (
            json.dumps({"timestamp": moment(row.time_ms).isoformat(), **row.values}).encode()
            for row in pair
        )
        for number, topic in enumerate(topics):
            yield topic, healthy if number % FAULTY_ONE_IN else faulty


class Publisher:
    """MQTT 3.1.1 at QoS 1, written by hand: paho would take the core that is being measured."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._replies = self._socket.makefile("rb")
        self._socket.sendall(b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00")
        assert self._replies.read(4) == b"\x20\x02\x00\x00"

    def send(self, messages: Iterable[tuple[bytes, bytes]]) -> int:
        count, messages = 0, iter(messages)
        while some := list(islice(messages, _IN_FLIGHT)):
            packets = []
            for number, (topic, payload) in enumerate(some, 1):
                body = len(topic).to_bytes(2) + topic + number.to_bytes(2) + payload
                assert 128 <= len(body) < 128**2
                packets += [bytes([0x32, len(body) % 128 | 128, len(body) // 128]), body]
            self._socket.sendall(b"".join(packets))
            assert len(self._replies.read(4 * len(some))) == 4 * len(some)
            count += len(some)
        return count


def wait_until_judged(service: Running, rows: int, last: Sequence[Row], whole: bool = True) -> None:
    """Unless `whole`, the last quarter-hour is left out: it waits for a pause in any case."""
    edge_ms = (last[0].time_ms // WINDOW_MS + whole) * WINDOW_MS

    def judged(db):
        if health.read_counters(db)["rows"] < rows:
            return False
        return min(each or 0 for each in assets.read_progress(db).values()) >= edge_ms

    wait_for(lambda: service.read(judged), "the fleet to be judged", timeout=7200)
