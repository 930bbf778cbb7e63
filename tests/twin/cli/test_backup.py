import pytest

from tests.support.live import (
    Rig,
    assert_same,
    during,
    gas,
    site_text,
    stored_rows,
    stream,
    undisturbed,
)
from tests.support.record import faulty
from twin.store.health import read_note
from twin.store.lock import FolderLock


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(site_text())
    return tmp_path / "site.toml"


@pytest.fixture
def backup(site, cli, tmp_path):
    """Taken while the store is open, with a write under way."""
    rig = Rig(tmp_path / "twin-data", site.read_text())
    rig.feed(during(stream(gas()), 0, 6))
    with FolderLock(rig.store.folder), rig.store.write() as db:
        db.execute("DELETE FROM readings")
        assert cli("backup", site, tmp_path / "copy.db").code == 0
    rig.store.close()
    return tmp_path / "copy.db"


def test_a_restored_store_carries_on(site, backup, cli, tmp_path):
    assert cli("restore", site, backup, "--data-dir", tmp_path / "new").code == 0
    rig, rows = Rig(tmp_path / "new", site.read_text()), stream(gas())
    rig.feed(during(rows, 5.5, 8))
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])
    assert (rig.keys(), rig.counters()["late"]) == (["ch1:non_condensables:1:opened"], 0)
    original = Rig(tmp_path / "twin-data", site.read_text())
    assert rig.read(read_note, "identity") == original.read(read_note, "identity")
    assert rig.read(lambda db: db.execute("PRAGMA journal_mode").fetchone()) == ("wal",)


def test_nothing_is_overwritten_unasked(site, backup, cli, tmp_path):
    folder = tmp_path / "twin-data"
    assert "--force" in cli("backup", site, backup).err
    assert "store uses" in cli("backup", site, folder / "twin.db", "--force").err
    assert "Cannot write" in cli("backup", site, tmp_path / "no" / "such.db").err
    assert "--force" in cli("restore", site, backup).err
    with FolderLock(folder):
        assert "in use" in cli("restore", site, backup, "--force").err
    before = (folder / "twin.db").read_bytes()
    assert cli("restore", site, backup, "--force").code == 0
    assert [path.read_bytes() for path in folder.glob("replaced-*/twin.db")] == [before]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: b"",
        lambda content: b"time,power\n" * 500,
        lambda content: content[: len(content) // 2],
        lambda content: content[:200_000] + b"\xff" * 50_000 + content[250_000:],
    ],
    ids=["empty", "text", "cut short", "overwritten"],
)
def test_a_damaged_backup_is_refused(site, backup, cli, tmp_path, spoil):
    backup.write_bytes(spoil(backup.read_bytes()))
    before = (tmp_path / "twin-data" / "twin.db").read_bytes()
    done = cli("restore", site, backup, "--force")
    assert done.code == 2 and "copy.db" in done.err
    assert (tmp_path / "twin-data" / "twin.db").read_bytes() == before


def test_it_says_what_it_sets_aside(site, cli, tmp_path):
    rig, rows, copy = Rig(tmp_path / "twin-data", site.read_text()), faulty(), tmp_path / "copy.db"
    rig.feed(during(rows, 0, 5))
    cli("backup", site, copy)
    rig.feed(during(rows, 5, 7))
    rig.store.close()
    cli("service", "record", site, "ch1", "clean_condenser", "--at", "2024-06-09")
    refused, done = cli("restore", site, copy), cli("restore", site, copy, "--force")
    for line in (
        "ch1: 192 rows, 2024-06-08 00:00 to 2024-06-09 23:45",
        "service records: 1",
        "findings: 1",
    ):
        assert line in refused.err and line in done.out
    assert "backup has all" in cli("restore", site, copy).err
    assert cli("restore", site, done.out.split()[-1].rstrip("."), "--force").code == 0
    assert stored_rows(tmp_path / "twin-data") == 7 * 96
    (tmp_path / "twin-data" / "twin.db").write_text("damaged")
    assert "is not known" in cli("restore", site, copy, "--force").out
