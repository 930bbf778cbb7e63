"""What the dashboards show of machines that fall silent, leave or are renamed."""

from dataclasses import replace

import pytest

from tests.support.grafana import Viewer
from tests.support.influxdb import InfluxDB
from tests.support.outbox import event, job
from tests.support.reported_units import RANKING
from tests.twin.outbox.test_history_sender import START_MS, add_windows, rows, sink
from twin.core.clock import wall_ms
from twin.core.display import moment
from twin.core.recommendation import Saving, ServiceRecord, Verification, Waste
from twin.core.results import AssetReport
from twin.core.windows import DAY_MS, HOUR_MS
from twin.outbox import housekeeping
from twin.outbox.history_sender import HistorySender
from twin.outbox.intake import Outbox
from twin.planning import sisters
from twin.planning.planner import Planner
from twin.planning.services import remove_service_record
from twin.service.renaming import rename
from twin.store import assets, findings, maintenance, windows
from twin.store.outbox import history

FLEET = "fleet", "Machines by avoidable cost"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with InfluxDB(tmp_path_factory.mktemp("influxdb")) as running:
        yield running


@pytest.fixture
def twin(bench, server, request):
    """Each test's site has its own name."""
    return bench(
        f"{sink(server.url)}\n[costs]\nelectricity_per_kwh = 0.2", f'name = "{request.node.name}"'
    )


@pytest.fixture
def viewer(twin, server):
    return Viewer(server, wall_ms() - 7 * DAY_MS, site=twin.site.name, asset="ch1")


def an_hours_upkeep(twin, ago_ms=0):
    twin.now_ms = wall_ms() - ago_ms
    housekeeping.trim_queues(twin.store, twin.clock)
    twin.deliver()


def test_a_machine_that_is_silent_for_nine_days_stays_listed_and_is_not_healthy(twin, viewer):
    twin.now_ms = wall_ms() - 9 * DAY_MS
    add_windows(twin, 0, 1)
    with twin.store.write() as db:
        assets.set_marks(db, "ch1", heard_ms=twin.now_ms)
    twin.deliver()
    an_hours_upkeep(twin)
    for table in (FLEET, ("data-quality", "Last quarter-hour with data"), ("machine", "Standing")):
        row = viewer.panel(*table)[0]
        assert row["Status"] == "inconclusive" and "No usable reading" in row["Note"], table
    assert viewer.by_asset("data-quality", "Share of samples used")["ch1"]["Last data"] < "2024"


def test_no_machine_is_healthy_once_its_twin_has_stopped(twin, viewer):
    an_hours_upkeep(twin, ago_ms=4 * HOUR_MS)
    assert [row.get("Status") for row in viewer.panel(*FLEET)] == [None] * 3
    assert viewer.stat("fleet", "Machines reported") is None

    twin.now_ms = wall_ms()
    with twin.store.write() as db:  # as if another shard went on
        history.queue_range(db, "history", "ch2", twin.now_ms, twin.now_ms)
    twin.deliver()
    statuses = [row["Status"] for row in viewer.panel(*FLEET)]
    assert statuses == ["not reported", "healthy", "not reported"]


@pytest.mark.parametrize("how", ["removed", "renamed", "removed under an earlier release"])
def test_an_id_that_is_gone_keeps_no_finding_cost_or_job(twin, viewer, how):
    opened = event()
    with twin.store.write() as db:
        findings.save_event(db, opened)
        findings.save_findings(db, "ch1", [opened.finding])
        report = AssetReport(kind="chiller", name="ch1", status="fault", findings=[opened.finding])
        assets.save_report(db, "ch1", report)
    an_hours_upkeep(twin, ago_ms=HOUR_MS)
    twin.plan(job(month_of_delay=Waste(kwh=900, money=180)))
    twin.deliver()

    def shown():
        titles = ("Machine faults", "Jobs due", "Avoidable cost a month", "Machines reported")
        totals = [viewer.stat("fleet", title) for title in titles]
        return totals, list(viewer.by_asset(*FLEET)), list(viewer.by_asset("maintenance", "Jobs"))

    assert shown() == ([1, 1, 180, 3], ["ch1", "ch2", "ch3"], ["ch1"])
    site = replace(twin.site, assets={name: twin.site.assets[name] for name in ("ch2", "ch3")})
    with twin.store.write() as db:
        if how == "removed":
            housekeeping.close_alerts(db, site, "ch1", "It is gone.", wall_ms())
        elif how == "renamed":
            rename(db, site, "ch1", "another", wall_ms())
        assets.serve_only(db, site.assets)
    if how.endswith("earlier release"):
        housekeeping.register_targets(site, twin.store)
    twin.senders = {"history": HistorySender(site, "history", twin.store, twin.clock)}
    an_hours_upkeep(twin)
    assert shown() == ([0, 0, 0, 2], ["ch2", "ch3"], [])
    (standing,) = viewer.panel("machine", "Standing")
    assert (standing["Status"], standing["Faults"]) == ("removed", "")
    if how == "removed":
        assert [row["Event"] for row in viewer.panel("machine", "Findings")] == ["resolved"]


def test_a_new_ranking_reaches_the_dashboard(twin, viewer, monkeypatch):
    monkeypatch.setattr(sisters, "candidates", lambda _: [["ch1", "ch2"]])
    monkeypatch.setattr(sisters, "rankings_of", lambda *_: [RANKING])
    twin.now_ms = wall_ms()
    Planner(twin.site, twin.store, twin.clock).refresh()
    twin.deliver()
    assert [row["Advice"] for row in viewer.panel("fleet", "Order of starting")] == [
        RANKING.summary
    ]


def with_id(twin, new_id, previous_id):
    """Restart on a site file that calls a machine otherwise."""
    others = dict(twin.site.assets)
    asset = others.pop(previous_id).model_copy(update={"id": new_id, "previous_id": previous_id})
    twin.site = replace(twin.site, assets=others | {new_id: asset})
    twin.outbox = Outbox(twin.site)
    twin.senders = {"history": HistorySender(twin.site, "history", twin.store, twin.clock)}
    with twin.store.write() as db:
        assert rename(db, twin.site, previous_id, new_id, twin.now_ms)


def send_verified_service(twin):
    service = ServiceRecord(asset="ch1", action="clean_condenser", time=moment(START_MS), cost=300)
    with twin.store.write() as db:
        done = Verification(
            service=maintenance.add_service_record(db, service),
            outcome="fixed",
            summary="It worked.",
            kwh_a_year=Saving(value=4000, low=3000, high=5000),
        )
        maintenance.save_verification(db, done)
    twin.plan(verifications=[done])
    twin.deliver()
    return done.service.id


@pytest.mark.parametrize("ids", [["roof"], ["roof", "attic"], ["roof", "ch1"]], ids="-".join)
def test_the_history_of_a_renamed_machine_counts_once(twin, server, ids):
    """Also if it was sent as quarter-hours and is now hours, and if the sink is behind."""
    add_windows(twin, 0, 300)
    add_windows(twin, 0, 8, asset="ch2")
    send_verified_service(twin)
    with twin.store.write() as db:
        old = None, (START_MS + DAY_MS) // HOUR_MS * HOUR_MS
        hours = windows.read_windows(db, "ch1", *old).roll_up(HOUR_MS)
        windows.delete_windows(db, "ch1", *old)
        windows.save_windows(db, "ch1", hours, HOUR_MS)
    for previous_id, new_id in zip(["ch1", *ids], ids, strict=False):
        with_id(twin, new_id, previous_id)
    with twin.store.read() as db:
        twin.plan(verifications=maintenance.read_service_records(db))
    twin.deliver()

    def total(field, measurement):
        query = f"SELECT sum({field}) FROM {measurement} WHERE site = '{twin.site.name}'"
        return rows(server, query)[0]["sum"]

    assert (total("samples_read", "operation"), total("samples", "bad_readings")) == (924, 308)
    assert total("cost", "service") == 300 and not twin.status("history").waiting
    viewer = Viewer(server, START_MS - DAY_MS, site=twin.site.name)
    assert viewer.stat("maintenance", "Verified kWh a year") == 4000
    assert [row["asset"] for row in viewer.panel("maintenance", "Services")] == ids[-1:]
    bad = viewer.by_asset("data-quality", "Bad readings, by point")
    assert {name: row["Samples"] for name, row in bad.items()} == {ids[-1]: 300, "ch2": 8}


def test_a_service_record_that_is_removed_saves_nothing(twin, server):
    service_id = send_verified_service(twin)
    viewer = Viewer(server, START_MS - DAY_MS, site=twin.site.name)
    assert viewer.stat("maintenance", "Verified kWh a year") == 4000
    remove_service_record(twin.store, twin.site, service_id, clock=twin.clock)
    twin.deliver()
    assert viewer.stat("maintenance", "Verified kWh a year") is None
    assert viewer.panel("maintenance", "Services") == []
