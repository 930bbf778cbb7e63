import json

import numpy as np
import pytest

from tests.support.influxdb_stand_ins import WriteStandIn
from tests.support.outbox import event, job
from twin.core.recommendation import Waste
from twin.core.windows import DAY_MS, HOUR_MS, WINDOW_MS, Windows
from twin.store.findings import save_event
from twin.store.windows import save_windows

START_MS = 1_700_000_100_000 // WINDOW_MS * WINDOW_MS


def sink(url):
    return f'[sinks.history]\nkind = "influxdb"\nurl = "{url}"\ndatabase = "twin"'


def add_windows(twin, first, count, power=50.0, asset="ch1"):
    values = {"power": power, "power.expected": 48.0, "power.low": 46.0, "power.high": 50.0}
    values |= {"cop": np.nan, "samples.read": 3, "rejected.off": 0, "bad.power.stuck": 1}
    windows = Windows(
        START_MS + WINDOW_MS * np.arange(first, first + count),
        {name: np.full(count, value, float) for name, value in values.items()},
    )
    with twin.store.write() as db:
        save_windows(db, asset, windows)
        twin.outbox.step(db, asset, windows, [], twin.now_ms)


def rows(influxdb, query):
    return [
        dict(zip(series["columns"], values, strict=True))
        for series in influxdb.query(query, "twin")
        for values in series["values"]
    ]


def test_windows_events_and_jobs_arrive_under_the_documented_schema(bench, influxdb):
    name = 'A "B", <b>C</b>=\' d'
    twin = bench(
        sink(influxdb.url) + "\n[costs]\nelectricity_per_kwh = 0.2",
        site=f"name = {json.dumps(name + chr(10))}",
    )
    add_windows(twin, 0, 1)
    twin.happen(event())
    twin.plan(job(month_of_delay=Waste(kwh=900, money=180)))
    twin.deliver()
    tags = {"site": f"{name}␊", "asset": "ch1", "kind": "chiller"}
    assert rows(influxdb, "SELECT * FROM quantity") == [
        {"time": START_MS, "quantity": "power", "unit": "kW", **tags}
        | {"measured": 50, "expected": 48, "low": 46, "high": 50, "residual": 2}
    ]
    assert rows(influxdb, "SELECT * FROM bad_readings") == [
        {"time": START_MS, "point": "power", "reason": "stuck", "samples": 1, **tags}
    ]
    assert not rows(influxdb, "SELECT * FROM rejected")
    assert rows(influxdb, "SELECT * FROM finding_event")[0]["event"] == "opened"
    (machine,) = rows(influxdb, "SELECT * FROM machine WHERE asset = 'ch1'")
    assert (machine["status"], machine["avoidable_money_month"]) == ("healthy", 180)

    twin.now_ms += 1
    twin.plan()
    twin.deliver()
    assert [row["status"] for row in rows(influxdb, "SELECT * FROM job")] == ["open", "closed"]


def test_a_long_outage_takes_no_room_and_loses_no_window(bench, influxdb):
    twin = bench(sink(influxdb.url))
    twin.deliver()
    influxdb.stop()
    for day in range(20):
        add_windows(twin, 96 * day, 96)
        twin.plan(job())
        twin.deliver(DAY_MS)
    state = twin.status("history")
    assert state.error == "connection refused"
    assert state.waiting == 5  # a range, a job, and the costs of three machines
    influxdb.start()
    twin.deliver(HOUR_MS)
    assert rows(influxdb, "SELECT count(measured) FROM quantity")[0]["count"] == 20 * 96
    assert twin.status("history").ok and not twin.status("history").waiting


@pytest.mark.parametrize(("first", "powers"), [(0, [60, 50]), (2, [50, 50, 60])])
def test_windows_added_during_a_write_are_sent_too(bench, influxdb, monkeypatch, first, powers):
    twin = bench(sink(influxdb.url))
    add_windows(twin, 0, 2)
    transport = twin.senders["history"]._sink

    def write(records):
        monkeypatch.undo()
        transport.write(records)
        add_windows(twin, first, 1, power=60.0)

    monkeypatch.setattr(transport, "write", write)
    twin.deliver()
    assert [row["measured"] for row in rows(influxdb, "SELECT * FROM quantity")] == powers


def test_a_sink_added_later_gets_the_history(bench, influxdb):
    before = bench()
    add_windows(before, 0, 300)
    add_windows(before, 0, 5, asset="ch3")
    with before.store.write() as db:
        save_event(db, event())
    bench(sink(influxdb.url)).deliver()
    assert rows(influxdb, "SELECT count(measured) FROM quantity")[0]["count"] == 305
    assert len(rows(influxdb, "SELECT * FROM finding_event")) == 1


def test_a_write_refused_in_part_is_reported_and_not_repeated(bench, receiver):
    twin = bench(sink(receiver.url))
    receiver.script.append((400, {}, b'{"error": "partial write: field type conflict"}'))
    add_windows(twin, 0, 1)
    twin.deliver()
    state = twin.status("history")
    assert (state.waiting, state.dropped, len(receiver.requests)) == (0, 1, 1)
    assert "field type conflict" in state.error


@pytest.mark.parametrize("product", ["Core 3.10", "Dedicated"])
def test_history_beyond_a_stand_in_s_retention_does_not_hold_up_the_rest(bench, product):
    kept_ms = START_MS + 2 * DAY_MS + 2 * WINDOW_MS

    def too_old(line):
        return "outside of the retention period" if int(line.split()[-1]) < kept_ms else None

    with WriteStandIn(product, too_old) as server:
        twin = bench(sink(server.url))
        add_windows(twin, 0, 196)
        twin.deliver()
    state = twin.status("history")
    times = {int(line.split()[-1]) for line in server.stored if line.startswith("quantity")}
    assert times == {kept_ms, kept_ms + WINDOW_MS}
    assert state.waiting == 0 and state.dropped >= 194
    assert "retention" in state.error
