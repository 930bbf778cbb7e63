"""A stream through real processes, with everything going wrong. Tests run it small."""

import random
import resource
import signal
import threading
import time
from dataclasses import dataclass
from datetime import UTC, datetime

import psutil

from tests.support.influxdb import InfluxDB
from tests.support.live import (
    START,
    Running,
    as_message,
    chiller,
    gas,
    site_text,
    stored_rows,
    stream,
    undisturbed,
)
from tests.support.mosquitto import Mosquitto
from tests.support.parts import wait_for
from tests.support.receiver import Receiver
from tests.support.shifted_clock import shift
from twin.config.loader import load_site
from twin.core.windows import DAY_MS, WINDOW_MS
from twin.outbox.status import outbox_status, retry
from twin.store import assets, health
from twin.store.database import Store

_DAYS = 8


@dataclass
class ChaosResult:
    sent: int
    stored: int
    reports: dict
    expected_reports: dict
    event_ids: dict
    """The ids that webhooks bore, by finding and type of event."""
    expected_events: set
    influx_windows: int
    expected_windows: int
    counters: dict
    stop_seconds: float
    exit_code: int


def _disordered(rows, chance):
    """Messages with duplicates, stragglers, rubbish and future stamps among them."""
    ordered = []
    for index, row in enumerate(rows):
        delay = chance.randrange(50, 600) if chance.random() < 0.01 else 0
        ordered.append((index + delay, as_message(row)))
        if chance.random() < 0.02:
            ordered.append((index + chance.randrange(600), as_message(row)))
        if chance.random() < 0.002:
            future = row._replace(time_ms=round(time.time() * 1000) + 400 * DAY_MS)
            ordered += [(index, as_message(future)), (index, (f"plant/{row.asset}", b"\xff{"))]
    return [message for _, message in sorted(ordered, key=lambda entry: entry[0])]


def _fill_the_disk(service, publish):
    """To the process, a limit on the size of files is a disk without room."""
    process, log_bytes = psutil.Process(service.process.pid), service.log.stat().st_size
    limits = process.rlimit(resource.RLIMIT_FSIZE)
    with Store(service.folder) as store, store.read() as db:
        health.read_counters(db)  # a reader keeps SQLite's log from starting over, below the limit
        process.rlimit(resource.RLIMIT_FSIZE, (log_bytes + 8192, limits[1]))
        publish()
        wait_for(
            lambda: "Nothing is acknowledged" in service.log.read_text()[log_bytes:],
            "the full disk to be noticed",
        )
    process.rlimit(resource.RLIMIT_FSIZE, limits)
    wait_for(lambda: "written again" in service.log.read_text()[log_bytes:], "it to recover")


def _kill(service, publish, chance, counter):
    """As soon as a counter moves: "rows" while it commits, "windows" while it analyses."""

    def count():
        return service.read(health.read_counters)[counter]

    before = count()
    publisher = threading.Thread(target=publish)
    publisher.start()
    wait_for(lambda: count() > before, "the stream to resume", 180)
    time.sleep(chance.random() * 0.2)  # not a wait: it varies where the kill lands
    service.kill()
    publisher.join()
    service.start()


def _jump_the_clock(service, publish, clock, count):
    """Back to before the readings' dates, then a month ahead, and then right again."""

    def held():
        return service.read(health.read_counters)["future"]

    before = held()
    shift(clock, days=(START - datetime.now(UTC)).days - 100)
    publish()
    wait_for(lambda: held() > before + count / 2, "the readings to seem future-dated")
    before = stored_rows(service.folder)
    shift(clock, days=30)
    wait_for(lambda: stored_rows(service.folder) > before, "their time to come")
    shift(clock, days=0)


def run_chaos(folder, machines, minutes, kills, broker_restarts, seed=0):
    chance = random.Random(seed)
    names = [f"ch{number}" for number in range(1, machines + 1)]
    tables = [chiller(name) for name in names]
    troubles = [gas(5, 6.5 if index % 2 else _DAYS, name) for index, name in enumerate(names)]
    rows = stream(*troubles, text=site_text(*tables), days=_DAYS, minutes=minutes)
    messages = _disordered(rows, chance)
    failures = [("rows", "windows")[number % 2] for number in range(kills)]
    failures += ["broker"] * broker_restarts + ["disk", "clock"]
    chance.shuffle(failures)
    size = len(messages) // len(failures) + 1
    for part in ("broker", "influxdb"):
        (folder / part).mkdir()

    with (
        Mosquitto(folder / "broker") as broker,
        InfluxDB(folder / "influxdb") as influx,
        Receiver() as staff,
    ):
        sink = f'[sinks.history]\nkind = "influxdb"\nurl = "{influx.url}"\ndatabase = "twin"\n'
        site_file = folder / "site.toml"
        site_file.write_text(site_text(*tables, sink, broker=broker.url, webhook=staff.url))
        site = load_site(site_file)
        shift(clock := folder / "clock", 0)
        with Running(site_file, folder / "data", ("tests.support.shifted_clock", clock)) as service:
            for number, failure in enumerate(failures):
                if (
                    number == len(failures) // 2
                ):  # before the faults begin, to the end of the stream
                    influx.stop()
                    staff.stop()

                def publish(part=messages[number * size : (number + 1) * size]):
                    broker.publish(part)

                if failure in ("rows", "windows"):
                    _kill(service, publish, chance, failure)
                elif failure == "disk":
                    _fill_the_disk(service, publish)
                elif failure == "clock":
                    _jump_the_clock(service, publish, clock, size)
                else:
                    publish()
                    broker.stop()
                    broker.start()
            service.wait_until_judged(rows, timeout=600)
            influx.start()
            staff.start()
            _wait_until_sent(service, site)
            began = time.monotonic()
            service.process.send_signal(signal.SIGTERM)
            exit_code, stop_seconds = service.process.wait(60), time.monotonic() - began
        counted = influx.query("SELECT count(samples_read) FROM operation", "twin")

    event_ids = {}
    for body in (request.body for request in staff.requests):
        if body["type"].startswith("finding."):
            event_ids.setdefault((body["finding"]["id"], body["type"]), set()).add(body["id"])
    expected = {name: undisturbed(site, rows, name) for name in names}
    return ChaosResult(
        sent=len(rows),
        stored=stored_rows(service.folder),
        reports={name: service.read(assets.read_report, name) for name in names},
        expected_reports={name: report for name, (report, _) in expected.items()},
        event_ids=event_ids,
        expected_events={(e.finding.id, e.type) for _, events in expected.values() for e in events},
        influx_windows=counted[0]["values"][0][1],
        expected_windows=machines * _DAYS * DAY_MS // WINDOW_MS,
        counters=service.read(health.read_counters),
        stop_seconds=stop_seconds,
        exit_code=exit_code,
    )


def _wait_until_sent(service, site):
    with Store(service.folder) as store, store.write() as db:
        retry(db)  # as `hvac-twin alert retry` does, to cut the back-off short
    wait_for(
        lambda: not any(target.waiting for target in service.read(outbox_status, site)),
        "the outbox to empty",
        600,
    )
