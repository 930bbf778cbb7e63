"""A simulated fleet through Mosquitto and one `hvac-twin run`, pinned to one core.

python -m benchmarks.live_fleet [--machines 5000] [--days 30] [--every 60] [--influxdb]

First a month at full speed, a message every `--every` minutes, to show memory and the store.
Then a message a minute: an hour at full speed for the cost of judging each quarter-hour, and a
minute in real time for the cost of committing a trickle.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import psutil

from benchmarks.live_load import (
    Publisher,
    fleet_messages,
    fleet_tables,
    two_machines,
    wait_until_judged,
)
from tests.support.influxdb import InfluxDB
from tests.support.live import Running, day, site_text
from tests.support.mosquitto import Mosquitto
from tests.support.parts import wait_for
from tests.support.receiver import Receiver
from twin.config.loader import parse_site
from twin.outbox.status import outbox_status
from twin.store import assets, health

BASELINE = "baseline = { until = 2024-06-10T00:00:00Z }"
RETENTION = 'keep_readings = "5 days"\nkeep_quarter_hours = "10 days"\nkeep_hours = "15 days"'
PARTS = 6


class Fleet:
    def __init__(self, service: Running, port: int, machines: int, site) -> None:
        self.service, self.machines, self.site = service, machines, site
        self.process, self.publisher = psutil.Process(service.process.pid), Publisher(port)
        self.process.cpu_affinity(cores := self.process.cpu_affinity()[-1:])
        for thread in self.process.threads():
            psutil.Process(thread.id).cpu_affinity(cores)
        self.rows = 0

    def cpu(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def feed(self, pairs) -> None:
        self.rows += self.publisher.send(fleet_messages(pairs, self.machines))
        wait_until_judged(self.service, self.rows, pairs[-1])

    def rest(self) -> None:
        """Until the outbox is empty and the planner has nothing left to do."""

        def idle():
            cpu = self.cpu()
            time.sleep(4)
            waiting = any(each.waiting for each in self.service.read(outbox_status, self.site))
            return self.cpu() - cpu < 0.25 and not waiting

        wait_for(idle, "the service to come to rest", timeout=7200)

    def trickle(self, pair) -> float:
        """The share of a core that a minute's messages take when they come one by one."""
        began, cpu = time.monotonic(), self.cpu()
        for number, message in enumerate(fleet_messages([pair], self.machines), 1):
            self.rows += self.publisher.send([message])
            time.sleep(max(began + 60 * number / self.machines - time.monotonic(), 0))
        return (self.cpu() - cpu) / (time.monotonic() - began)

    def page_seconds(self) -> float:
        url = self.service.read(health.read_health).url
        with httpx.Client(trust_env=False, timeout=600) as client:
            replies = [client.get(url).raise_for_status() for _ in range(9)]
        return statistics.median(reply.elapsed.total_seconds() for reply in replies)


def month(fleet: Fleet, days: int, every: float) -> None:
    pairs = two_machines(days + 1, every, fault_day=12)
    print("| Day | Messages so far | Memory, MiB | Store, MiB |\n| --- | --- | --- | --- |")
    for part in range(PARTS):
        start_ms, end_ms = (day(days * n // PARTS) for n in (part, part + 1))
        fleet.feed([pair for pair in pairs if start_ms <= pair[0].time_ms < end_ms])
        memory = fleet.process.memory_info().rss / 2**20
        store = (fleet.service.folder / "twin.db").stat().st_size / 2**20
        number = days * (part + 1) // PARTS
        print(f"| {number} | {fleet.rows:,} | {memory:,.0f} | {store:,.0f} |", flush=True)


def minute_by_minute(fleet: Fleet, days: int) -> None:
    pairs = [p for p in two_machines(days + 1, 1, fault_day=12) if p[0].time_ms >= day(days)]
    fleet.rest()
    cpu = fleet.cpu()
    for quarter in range(4):
        fleet.feed(pairs[15 * quarter : 15 * quarter + 15])
    fleet.rest()
    judging = (fleet.cpu() - cpu) / 3600
    page = fleet.page_seconds()
    # Dated now, or each message would be taken for the end of a recording and judged at once.
    now_ms = round(time.time() * 1000)
    fleet.rows += fleet.publisher.send(
        fleet_messages([[row._replace(time_ms=now_ms) for row in pairs[60]]], fleet.machines)
    )
    fleet.rest()
    trickle = fleet.trickle([row._replace(time_ms=now_ms + 1) for row in pairs[61]])
    faults = sum(each.status == "fault" for each in fleet.service.read(assets.read_summaries))
    status = Path(f"/proc/{fleet.process.pid}/status").read_text().split()
    print("\n| At a message a minute | Result |\n| --- | --- |")
    print(f"| Judging every quarter-hour | {judging:.1%} of a core |")
    print(f"| Committing messages as they come | {trickle:.1%} of a core |")
    print(f"| Peak memory | {int(status[status.index('VmHWM:') + 1]) / 1024:,.0f} MiB |")
    print(f"| Fleet page, median | {page * 1000:,.0f} ms |")
    print(f"| Machines with a fault, of the one in ten given one | {faults:,} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=5000)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--every", type=float, default=60, help="minutes between messages")
    parser.add_argument("--influxdb", action="store_true", help="also write to a real InfluxDB")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker, staff = stack.enter_context(Mosquitto(folder)), stack.enter_context(Receiver())
        tables = fleet_tables(options.machines, BASELINE)
        if options.influxdb:
            url = stack.enter_context(InfluxDB(folder)).url
            tables.append(f'[sinks.all]\nkind = "influxdb"\nurl = "{url}"\ndatabase = "twin"\n')
        text = site_text(*tables, broker=broker.url, webhook=staff.url, service=RETENTION)
        (folder / "site.toml").write_text(text)
        service = stack.enter_context(Running(folder / "site.toml", folder / "data"))
        fleet = Fleet(service, broker.port, options.machines, parse_site(text))
        month(fleet, options.days, options.every)
        minute_by_minute(fleet, options.days)


if __name__ == "__main__":
    main()
