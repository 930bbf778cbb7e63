"""What the live benchmarks share: a fleet's messages."""

import json
import time
from collections.abc import Iterable, Sequence

from connectors.sources.base import Row
from tests.support.live import Running, chiller, gas, stream
from tests.support.parts import wait_for
from twin.core.display import moment
from twin.core.windows import WINDOW_MS
from twin.store import assets, health

_FAULTY_ONE_IN = 10
_OFFSET_POINT = "cw_entering_temp"


def fleet_tables(machines: int) -> list[str]:
    return [chiller(f"ch{number}") for number in range(machines)]


def two_machines(days: float, minutes: float, fault_day: float) -> list[tuple[Row, Row]]:
    """A faulty and a healthy one, of which a fleet is made."""
    faulty = stream(gas(fault_day), days=days, minutes=minutes)
    return list(zip(faulty, stream(days=days, minutes=minutes), strict=True))


def fleet_messages(pairs: Iterable[Sequence[Row]], machines: int) -> list[tuple[str, bytes]]:
    """Each machine's sensor has an offset of its own, or they could share the pipeline's caches."""
    messages = []
    for pair in pairs:
        heads = []
        for row in pair:
            others = {name: value for name, value in row.values.items() if name != _OFFSET_POINT}
            head = json.dumps({"timestamp": moment(row.time_ms).isoformat(), **others})[:-1]
            heads.append((f'{head}, "{_OFFSET_POINT}": ', row.values[_OFFSET_POINT]))
        for number in range(machines):
            head, value = heads[number % _FAULTY_ONE_IN > 0]
            messages.append((f"plant/ch{number}", f"{head}{value + number * 1e-6:.6f}}}".encode()))
    return messages


def wait_until_judged(service: Running, rows: int, last: Sequence[Row], whole: bool = True) -> None:
    """Unless `whole`, the last quarter-hour is left out: it waits for a pause in any case."""
    machines = len(service.read(assets.read_progress))
    edge_ms = (last[0].time_ms // WINDOW_MS + whole) * WINDOW_MS

    def judged(db):
        time.sleep(machines / 5000)  # or looking would take a good part of a core
        if health.read_counters(db)["rows"] < rows:
            return False
        return min(each or 0 for each in assets.read_progress(db).values()) >= edge_ms

    wait_for(lambda: service.read(judged), "the fleet to be judged", timeout=7200)
