"""A record follows its asset to a new id or another store. All readings are simulated."""

import json
import shutil
import sqlite3
from contextlib import closing
from functools import cache

import pytest

from benchmarks.plant_faults import PLANTS
from connectors.sources.base import SourceHealth
from tests.support.live import (
    HEALTHY_DAYS,
    Rig,
    assert_same,
    chiller,
    day,
    during,
    gas,
    site_text,
    stream,
    undisturbed,
)
from tests.support.record import PRUNING, active, simulated, under, words
from twin.config.loader import parse_site
from twin.core.clock import Clock
from twin.core.display import moment
from twin.outbox.data_gaps import DataGapMonitor
from twin.planning import actions
from twin.planning.planner import Planner
from twin.planning.stored import read_plan, read_service_log
from twin.service.notices import read_notices
from twin.service.shards import Shard
from twin.store import asset_rows, assets, findings
from twin.store.lock import FolderLock
from twin.store.outbox import incidents

ROWS = stream(gas(5, 11), days=13, minutes=15)
FINDING = "ch1:non_condensables:1"


def site(*tables, **more):
    return site_text(*tables, webhook="https://staff.invalid/", **more)


RENAMED = chiller("CH-01", f'previous_id = "ch1"\n{HEALTHY_DAYS}')


def jobs(rig):
    clock = Clock(lambda: rig.now_ms)
    Planner(rig.site, rig.store, clock).refresh()
    return {job.action: job for job in read_plan(rig.store, rig.site, clock=clock).recommendations}


def log_service(rig, asset_id):
    clock = Clock(lambda: rig.now_ms)
    time, action = moment(day(1)), rig.site.assets[asset_id].fault("non_condensables").action
    actions.record_service(rig.store, rig.site, asset_id, action, time=time, clock=clock)


@pytest.fixture(scope="module")
def worked_on(tmp_path_factory):
    """A store with an open fault, whose job staff have acknowledged, and a service record."""
    rig = Rig(tmp_path_factory.mktemp("worked_on"), site(), day(8.01))
    rig.feed(during(ROWS, 0, 8))
    log_service(rig, "ch1")
    (job,) = (job for job in jobs(rig).values() if job.finding_id)
    clock = Clock(lambda: rig.now_ms)
    actions.decide(rig.store, rig.site, job.id, "acknowledged", "Order 17", clock=clock)
    rig.store.close()
    return rig.store.folder


@pytest.fixture
def rig(worked_on, make_rig, tmp_path):
    shutil.copytree(worked_on, tmp_path / "data")
    return make_rig(site(), day(8.01))


def sent(rig):
    """The type and the incident of each alert of a finding, oldest first."""
    query = "SELECT type, matter FROM alerts WHERE type LIKE 'finding.%' ORDER BY seq"
    return rig.read(lambda db: db.execute(query).fetchall())


def kinds(rig):
    return [(each.asset, each.kind) for each in rig.read(read_notices, rig.site, rig.now_ms)]


def assert_whole(rig, asset_id):
    """Staff's work is still there, and the fault's alert ends when the fault does."""
    (job,) = (job for job in jobs(rig).values() if job.finding_id and job.asset == asset_id)
    assert (job.status, job.note, job.finding_id) == ("acknowledged", "Order 17", FINDING)
    log = read_service_log(rig.store, rig.site)
    ids = rig.read(lambda db: db.execute("SELECT id, asset FROM services").fetchall())
    assert {(each.service.id, each.service.asset) for each in log} == set(ids)
    assert asset_id in dict(ids).values()
    rig.now_ms = day(14)
    rig.feed(under(asset_id, during(ROWS, 8, 13)))
    assert_same(rig.report(asset_id), undisturbed_ch1())
    assert {each.event.asset for each in rig.read(findings.read_events)} == {asset_id}
    (first, incident), *_, last = sent(rig)
    assert (first, last) == ("finding.opened", ("finding.resolved", incident))
    assert rig.read(incidents.open_incidents) == set()


@cache
def undisturbed_ch1():
    return undisturbed(parse_site(site()), ROWS)[0]


def test_previous_id_carries_the_record_and_need_not_stay(rig):
    rig.restart(site(RENAMED))
    assert (kinds(rig), rig.read(assets.ids_with_history)) == ([], ["CH-01"])
    rig.restart(site(chiller("CH-01")))
    assert_whole(rig, "CH-01")
    assert len(sent(rig)) == 2


@pytest.mark.parametrize("service", ["", PRUNING])
def test_without_it_there_is_a_warning_and_it_can_still_be_added(rig, service):
    rig.now_ms = day(14)
    rig.restart(site(chiller("CH-01", keys=""), service=service))
    assert [kind for kind, _ in sent(rig)] == ["finding.opened", "finding.resolved"]
    assert rig.read(incidents.open_incidents) == set()
    (notice,) = rig.read(read_notices, rig.site, rig.now_ms)
    assert 'add previous_id = "ch1"' in notice.text
    rig.feed(under("CH-01", during(ROWS, 8, 11)), 96)
    assert active(rig.report("CH-01")) == []

    rig.restart(site(RENAMED, service=service))
    rig.settle()
    assert [f.id for f in rig.report("CH-01").findings if f.state == "active"] == [FINDING]
    assert (sent(rig)[-1], kinds(rig)) == (sent(rig)[0], [])
    rig.feed(under("CH-01", during(ROWS, 11, 13)))
    assert sent(rig)[-1] == sent(rig)[1] and rig.counters()["failures"] == 0
    if not service:
        assert_same(rig.report("CH-01"), undisturbed_ch1())


def test_a_link_that_follows_the_new_id_is_no_edit(tmp_path):
    text = PLANTS["Pre-cooler and rooftop"][1]
    rig = Rig(tmp_path / "plant", text)
    rig.feed(simulated(text, 1))
    text = text.replace("assets.machine", "assets.rtu").replace('"machine"', '"rtu"')
    rig.restart(text.replace("[assets.rtu]", '[assets.rtu]\nprevious_id = "machine"'))
    rig.settle()
    assert (kinds(rig), rig.counters()["replays"], rig.report("rtu").samples.read) == ([], 0, 96)


def test_a_run_with_the_old_file_does_not_displace_the_record(rig):
    rig.now_ms = day(14)
    rig.restart(site(RENAMED))
    rig.restart(site())
    rig.feed(during(ROWS, 8, 9))
    rig.restart(site(RENAMED))
    rig.feed(under("CH-01", during(ROWS, 9, 13)))
    assert_same(rig.report("CH-01"), undisturbed_ch1())


def test_an_alert_still_ends_under_another_site_name(rig):
    rig.restart('[site]\nname = "North wing"\n' + site())
    assert_whole(rig, "ch1")


def test_another_machine_may_take_the_old_id(rig):
    rig.restart(site(RENAMED))
    rig.restart(site(chiller("CH-01"), chiller("ch1")))
    rig.feed(during(ROWS, 0, 8))
    stored = {(each.asset, each.finding.id) for each in rig.read(findings.read_findings)}
    assert stored == {("CH-01", FINDING), ("ch1", "ch1~2:non_condensables:1")}


def test_a_removed_assets_alerts_end_where_they_were_sent_until_it_is_retired(rig, tmp_path, cli):
    monitor = DataGapMonitor(rig.site, {"ch1": 1}, rig.now_ms)
    with rig.store.write() as db:
        monitor.check(db, {}, {"bms": SourceHealth(True)}, rig.now_ms + 1000)
    text = site(chiller("ch2")).replace('kind = "webhook"', 'kind = "webhook"\nassets = ["ch2"]')
    (path := tmp_path / "site.toml").write_text(text)
    rig.restart(text)
    assert {"finding.resolved", "data.restored"} <= set(rig.alerts())
    assert (rig.read(incidents.open_incidents), rig.read(incidents.data_gaps)) == (set(), [])
    options = "--data-dir", rig.store.folder
    for command in ("status", "check"):
        assert "ch1: it is in the store but not in" in words(cli(command, path, *options).out)
    assert "still in" in cli("retire", path, "ch2", *options).err
    assert 'Did you mean "ch1"' in cli("retire", path, "ch11", *options).err
    assert cli("retire", path, "ch1", *options).code == 0 and kinds(rig) == []
    rig.restart(site())
    rig.settle()
    assert sent(rig)[-1] == sent(rig)[0]


def contents(folder, asset_id):
    """How many rows each table has of an asset."""
    with closing(sqlite3.connect(folder / "twin.db")) as db:
        return {
            table.name: db.execute(
                f"SELECT count(*) FROM {table.name} WHERE {table.rows}", {"id": asset_id}
            ).fetchone()[0]
            for table in asset_rows.asset_tables(db)
        }


def test_an_asset_moves_whole_into_a_store_that_is_in_use(rig, tmp_path, cli):
    other = Rig(tmp_path / "other", site(chiller("ch2")), rig.now_ms)
    other.feed(under("ch2", during(ROWS, 0, 5)))
    log_service(other, "ch2")
    for each in (rig, other):
        with each.store.write() as db:
            db.execute("CREATE TABLE remarks (id INTEGER PRIMARY KEY, asset TEXT, service INTEGER)")
            db.execute("INSERT INTO remarks SELECT 1, asset, id FROM services")
    before, theirs = contents(rig.store.folder, "ch1"), contents(other.store.folder, "ch2")
    assert all(before[name] for name in ("decisions", "alert_queue", "alert_matters", "remarks"))
    (path := tmp_path / "site.toml").write_text(site())
    done = cli("move", path, "ch1", "--to", other.store.folder, "--data-dir", rig.store.folder)
    assert done.code == 0, done.err
    assert (contents(other.store.folder, "ch1"), contents(other.store.folder, "ch2")) == (
        before,
        theirs,
    )
    counters = rig.read(lambda db: dict(db.execute("SELECT name, seq FROM sqlite_sequence")))
    assert counters["services"] == 1  # the source never gives that number again
    for table in before:
        assert rig.read(lambda db: db.execute(f"SELECT * FROM {table}").fetchall()) == []  # noqa: B023
    query = "SELECT r.asset, s.asset FROM remarks r JOIN services s ON s.id = service"
    assert other.read(lambda db: db.execute(query).fetchall()) == [("ch2", "ch2"), ("ch1", "ch1")]
    other.restart(site(chiller("ch1"), chiller("ch2")))
    assert_whole(other, "ch1")
    other.store.close()


def test_a_new_shard_gets_the_record_even_if_it_was_started_first(rig, tmp_path, cli):
    (path := tmp_path / "site.toml").write_text(site(RENAMED))
    whole, root = parse_site(site(RENAMED)), rig.store.folder
    home, away = sorted((Shard(1, 2), Shard(2, 2)), key=lambda shard: not shard.of(whole).assets)
    (notice,) = rig.read(read_notices, away.of(whole), rig.now_ms)
    assert f"belongs to shard {home.number}" in notice.text
    early = Rig(root / f"shard-{home.number}", site(RENAMED), day(14))
    early.feed(under("CH-01", during(ROWS, 8, 9)))
    command = "move", path, "--shards", 2, "--data-dir", root
    assert "join its record" in cli(*command).out and "in its place" in cli(*command).out
    early.restart()
    early.feed(under("CH-01", during(ROWS, 9, 13)))
    assert_same(early.report("CH-01"), undisturbed_ch1())
    assert json.loads(cli("check", path, "--data-dir", root, "--json").out)["notices"] == []
    early.store.close()


def test_a_move_that_is_cut_short_can_be_repeated(rig, tmp_path, cli, monkeypatch):
    (path := tmp_path / "site.toml").write_text(site())
    command = "move", path, "ch1", "--to", tmp_path / "new", "--data-dir", rig.store.folder
    before = contents(rig.store.folder, "ch1")

    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    with monkeypatch.context() as patch:
        patch.setattr(asset_rows, "delete_asset", full)
        assert "disk is full" in cli(*command).err
    assert contents(rig.store.folder, "ch1") == before
    assert cli(*command).code == 0 and contents(tmp_path / "new", "ch1") == before


def test_a_move_is_refused_with_its_reason(rig, tmp_path, cli):
    (path := tmp_path / "site.toml").write_text(site())

    def refusal(*arguments):
        return cli("move", path, *arguments, "--data-dir", rig.store.folder).err

    assert "one or the other" in refusal("ch1")
    assert 'no record of "ch9"' in refusal("ch9", "--to", tmp_path / "new")
    assert "already" in refusal("ch1", "--to", rig.store.folder)
    with FolderLock(rig.store.folder):
        assert "in use" in refusal("ch1", "--to", tmp_path / "new")
    assert not (tmp_path / "new").exists()
