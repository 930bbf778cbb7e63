import socket
from datetime import datetime, timedelta

import pytest
from apscheduler.schedulers import base

from tests.support.live import as_message, chiller, day, gas, site_text, stream
from tests.support.parts import closed_port, free_port, wait_for
from tests.support.receiver import Receiver
from tests.support.record import stamp
from twin.config.loader import parse_site
from twin.core.clock import Clock, wall_ms
from twin.core.errors import InputError
from twin.core.windows import MINUTE_MS
from twin.outbox import housekeeping
from twin.service import runner
from twin.service.intake import Intake
from twin.service.runner import Service
from twin.service.shards import Shard
from twin.store import assets, health, readings
from twin.store.lock import is_locked

NO_PAGE = "[web]\nenabled = false\n"


def read(service, query, *arguments):
    with service.store.read() as db:
        return query(db, *arguments)


def subscribed(service):
    wait_for(lambda: read(service, health.read_health).sources["bms"].connected, "the broker")


def test_a_data_gap_and_a_broker_outage_are_one_alert_each(tmp_path, mosquitto, monkeypatch):
    monkeypatch.setattr(runner, "HEARTBEAT_SECONDS", 0.05)
    tables = [chiller(name) for name in ("ch1", "ch2", "ch3")]
    rows, now = stream(text=site_text(*tables))[:9], [wall_ms()]

    def sent():
        return [request.body["type"] for request in staff.accepted]

    def let_time_pass_until(count):
        def step():
            if read(service, health.read_health).heartbeat == clock.now():
                now[0] += 2 * MINUTE_MS
            return len(sent()) >= count

        wait_for(step, "an alert")

    with Receiver() as staff:
        text = site_text(
            *tables,
            NO_PAGE,
            broker=mosquitto.url,
            webhook=staff.url,
            service='silent_after = "9 min"',
        )
        clock = Clock(lambda: now[0])
        with Service(parse_site(text), tmp_path, clock=clock) as service:
            subscribed(service)
            mosquitto.publish(map(as_message, rows[:3]))
            wait_for(lambda: all(s.heard for s in read(service, assets.read_summaries)), "rows")
            let_time_pass_until(1)
            mosquitto.publish(map(as_message, rows[3:6]))
            wait_for(lambda: len(sent()) == 2, "the all-clear")
            mosquitto.stop()
            let_time_pass_until(3)
            mosquitto.start()
    assert sent() == ["data.silent", "data.restored", "data.silent"]


def test_shards_share_a_broker_and_one_influxdb(tmp_path, mosquitto, influxdb):
    names = [f"ch{number}" for number in range(4)]
    tables = [chiller(name) for name in names]
    rows = stream(gas(asset="ch0"), text=site_text(*tables), days=0.25)
    sink = f'[sinks.all]\nkind = "influxdb"\nurl = "{influxdb.url}"\ndatabase = "twin"\n'
    site = parse_site(site_text(*tables, sink, NO_PAGE, broker=mosquitto.url))
    influxdb.query("CREATE DATABASE twin")

    def samples():
        series = influxdb.query("SELECT sum(samples_read) FROM operation GROUP BY asset", "twin")
        return {each["tags"]["asset"]: each["values"][0][1] for each in series}

    with (
        Service(site, tmp_path / "1", Shard(1, 2)) as first,
        Service(site, tmp_path / "2", Shard(2, 2)) as second,
    ):
        subscribed(first), subscribed(second)
        mosquitto.publish(map(as_message, rows))
        wait_for(lambda: samples() == dict.fromkeys(names, 72), "every asset's history")
        taken = [read(service, health.read_counters)["rows"] for service in (first, second)]
    assert all(taken) and sum(taken) == len(rows)


def test_a_broker_that_is_down_from_the_start_is_logged(tmp_path, monkeypatch, caplog):
    def load_slowly(service):
        wait_for(lambda: "refused" in service._sources["bms"].health().detail, "the refusal")

    monkeypatch.setattr(Service, "_start_page", load_slowly)
    text = site_text(chiller("ch1"), NO_PAGE, broker=f"mqtt://127.0.0.1:{closed_port()}")
    with Service(parse_site(text), tmp_path):
        assert "bms: cannot reach the broker: connection refused" in caplog.text


def test_a_start_that_fails_leaves_nothing_running(tmp_path, mosquitto):
    port = free_port()
    site = parse_site(site_text(chiller("ch1"), f"[web]\nport = {port}\n", broker=mosquitto.url))
    with socket.create_server(("127.0.0.1", port)), pytest.raises(InputError, match="in use"):
        Service(site, tmp_path).__enter__()
    assert not is_locked(tmp_path)


def test_a_defect_in_the_engine_ends_the_service_instead_of_idling(
    tmp_path, mosquitto, monkeypatch
):
    monkeypatch.setattr(Intake, "commit", lambda *_: 1 / 0)
    site = parse_site(site_text(chiller("ch1"), NO_PAGE, broker=mosquitto.url))
    with Service(site, tmp_path) as service:
        assert service.failed.wait(60)


@pytest.mark.parametrize("days", [-400, 20_000])
def test_heartbeat_and_housekeeping_outlast_a_jump_of_the_system_clock(
    tmp_path, mosquitto, monkeypatch, days
):
    class Jumped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=days)

    trims, beats = [], set()
    monkeypatch.setattr(runner, "HEARTBEAT_SECONDS", 0.05)
    monkeypatch.setattr(housekeeping, "TRIM_EVERY_SECONDS", 0.05)
    monkeypatch.setattr(housekeeping, "trim_queues", lambda *_: trims.append(base.datetime))
    text = site_text(chiller("ch1"), NO_PAGE, broker=mosquitto.url)
    with Service(parse_site(text), tmp_path) as service:
        wait_for(lambda: trims, "housekeeping")
        monkeypatch.setattr(base, "datetime", Jumped)

        def beats_seen():
            beats.add(read(service, health.read_health).heartbeat)
            return len(beats)

        wait_for(lambda: beats_seen() > 5 and trims.count(Jumped) > 3, "both to go on")


def test_a_point_is_read_from_its_old_key_and_then_from_its_new_one(tmp_path, mosquitto):
    rows, change = stream()[:24], f'{{ since = {stamp(1 / 24)}, from = "watts", unit = "W" }}'
    text = site_text(chiller("ch1"), NO_PAGE, broker=mosquitto.url)
    site = parse_site(text.replace('"kW" }', f'"kW", changes = [{change}] }}'))
    sent = [
        row._replace(values=row.values | {"power": 0, "watts": 1000 * row.values["power"]})
        for row in rows[12:]
    ]
    with Service(site, tmp_path) as service:
        subscribed(service)
        mosquitto.publish(map(as_message, [*rows[:12], *sent]))
        wait_for(lambda: read(service, readings.newest_time, "ch1") == rows[-1].time_ms, "rows")
        wanted = {"power": readings.wanted_spans("power", site.assets["ch1"].points["power"])}
        power = read(service, readings.read_series, "ch1", wanted, day(0), day(1))["power"]
    assert power.values.tolist() == pytest.approx([row.values["power"] for row in rows])
