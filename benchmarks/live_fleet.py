"""A simulated fleet through Mosquitto and one `hvac-twin run`, pinned to one core.

python -m benchmarks.live_fleet [--machines 5000] [--days 0.5] [--every 15] [--influxdb]

The machines start calibrated, and one in ten gets a fault at once. First come `--days` at full
speed, a message every `--every` minutes, to show memory and the store. Then a message a minute:
an hour at full speed for the cost of judging, and a minute in real time for the cost of
committing a trickle.
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import psutil

from benchmarks.live_load import fleet_messages, fleet_tables, two_machines, wait_until_judged
from tests.support.influxdb import InfluxDB
from tests.support.live import Rig, Running, day, site_text
from tests.support.mosquitto import Mosquitto, flood
from tests.support.parts import wait_for
from tests.support.receiver import Receiver
from twin.config.loader import parse_site
from twin.outbox.status import outbox_status
from twin.store import assets, health, states
from twin.store.database import Store

FIRST_DAY = 7
RETENTION = 'keep_readings = "5 days"\nkeep_quarter_hours = "10 days"\nkeep_hours = "15 days"'
QUARTER_HOURS = 4
"""A whole hour, since a verdict, which costs more, comes at every fourth."""
MOST_AT_ONCE = 250_000


def seed(folder: Path, machines: int, pairs) -> None:
    """Copies of one calibrated machine."""
    rig = Rig(folder / "original", site_text())
    rig.feed([healthy for _, healthy in between(pairs, -FIRST_DAY, 0)])
    state, report = rig.read(states.read_checkpoint, "ch1").state, rig.report()
    with Store(folder / "data", create=True) as store, store.write() as db:
        for number in range(machines):
            name = f"ch{number}"
            assets.save_report(db, name, report)
            baseline_id = states.save_baseline(db, name, state, report.baseline, state.until_ms)
            states.save_checkpoint(db, name, states.Checkpoint(state, baseline_id))
            assets.set_marks(db, name, until_ms=state.until_ms, floor_ms=state.until_ms)


class Fleet:
    def __init__(self, service: Running, port: int, site) -> None:
        self.service, self.port, self.site, self.rows = service, port, site, 0
        self.process = psutil.Process(service.process.pid)
        cores = self.process.cpu_affinity()[-1:]
        for thread in self.process.threads():
            psutil.Process(thread.id).cpu_affinity(cores)

    def cpu(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def send(self, pairs) -> None:
        size = max(MOST_AT_ONCE // len(self.site.assets), 1)
        for first in range(0, len(pairs), size):
            messages = fleet_messages(pairs[first : first + size], len(self.site.assets))
            flood(self.port, messages)
            self.rows += len(messages)

    def feed(self, pairs) -> None:
        self.send(pairs)
        wait_until_judged(self.service, self.rows, pairs[-1])

    def rest(self) -> None:
        """Until the outbox is empty and the planner has nothing left to do."""

        def idle():
            cpu = self.cpu()
            time.sleep(6)
            waiting = any(each.waiting for each in self.service.read(outbox_status, self.site))
            return self.cpu() - cpu < 0.4 and not waiting

        wait_for(idle, "the service to come to rest", timeout=7200)

    def trickle(self, pair) -> float:
        """The share of a core that a minute's messages take when they come one by one."""
        messages = fleet_messages([pair], len(self.site.assets))
        began, cpu = time.monotonic(), self.cpu()
        for number, message in enumerate(messages, 1):
            flood(self.port, [message])
            time.sleep(max(began + 60 * number / len(messages) - time.monotonic(), 0))
        return (self.cpu() - cpu) / (time.monotonic() - began)

    def page_seconds(self) -> float:
        url = self.service.read(health.read_health).url
        with httpx.Client(trust_env=False, timeout=600) as client:
            replies = [client.get(url).raise_for_status() for _ in range(9)]
        return statistics.median(reply.elapsed.total_seconds() for reply in replies)


def between(pairs, first_day: float, last_day: float):
    start_ms, end_ms = day(FIRST_DAY + first_day), day(FIRST_DAY + last_day)
    return [pair for pair in pairs if start_ms <= pair[0].time_ms < end_ms]


def at_full_speed(fleet: Fleet, pairs, days: float) -> None:
    parts = max(round(days / 5), 1)
    print("| Day | Messages so far | Memory, MiB | Store, MiB |\n| --- | --- | --- | --- |")
    for part in range(parts):
        fleet.feed(between(pairs, days * part / parts, last_day := days * (part + 1) / parts))
        memory = fleet.process.memory_info().rss / 2**20
        store = (fleet.service.folder / "twin.db").stat().st_size / 2**20
        print(f"| {last_day:g} | {fleet.rows:,} | {memory:,.0f} | {store:,.0f} |", flush=True)


def minute_by_minute(fleet: Fleet, pairs) -> None:
    fleet.rest()
    cpu = fleet.cpu()
    for quarter in range(QUARTER_HOURS):
        fleet.feed(pairs[15 * quarter : 15 * quarter + 15])
    fleet.rest()
    judging, page = (fleet.cpu() - cpu) / (900 * QUARTER_HOURS), fleet.page_seconds()
    faults = sum(each.status == "fault" for each in fleet.service.read(assets.read_summaries))
    # Dated within the last quarter-hour, they would each call for a replay; dated ahead, they wait.
    now_ms = round(time.time() * 1000) + 600_000
    fleet.send([[row._replace(time_ms=now_ms) for row in pairs[-2]]])
    fleet.rest()
    trickle = fleet.trickle([row._replace(time_ms=now_ms + 1) for row in pairs[-1]])
    status = Path(f"/proc/{fleet.process.pid}/status").read_text().split()
    print("\n| At a message a minute | Result |\n| --- | --- |")
    print(f"| Judging every quarter-hour | {judging:.1%} of a core |")
    print(f"| Committing messages as they come | {trickle:.1%} of a core |")
    print(f"| Peak memory | {int(status[status.index('VmHWM:') + 1]) / 1024:,.0f} MiB |")
    print(f"| Fleet page, median | {page * 1000:,.0f} ms |")
    print(f"| Machines found faulty | {faults:,} of {len(fleet.site.assets):,} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machines", type=int, default=5000)
    parser.add_argument("--days", type=float, default=0.5)
    parser.add_argument("--every", type=int, default=15, help="minutes between messages")
    parser.add_argument("--influxdb", action="store_true", help="also write to a real InfluxDB")
    options = parser.parse_args()
    pairs = two_machines(FIRST_DAY + options.days + 1, 1, FIRST_DAY)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker, staff = stack.enter_context(Mosquitto(folder)), stack.enter_context(Receiver())
        tables = fleet_tables(options.machines)
        if options.influxdb:
            url = stack.enter_context(InfluxDB(folder)).url
            tables.append(f'[sinks.all]\nkind = "influxdb"\nurl = "{url}"\ndatabase = "twin"\n')
        text = site_text(*tables, broker=broker.url, webhook=staff.url, service=RETENTION)
        (folder / "site.toml").write_text(text)
        seed(folder, options.machines, pairs)
        service = stack.enter_context(Running(folder / "site.toml", folder / "data"))
        fleet = Fleet(service, broker.port, parse_site(text))
        at_full_speed(fleet, pairs[:: options.every], options.days)
        minute_by_minute(fleet, between(pairs, options.days, options.days + 1))


if __name__ == "__main__":
    main()
