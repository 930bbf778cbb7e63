"""The committed samples stand for the stores that users have. Their readings are simulated.

Each `known.json` is what the release that wrote the sample made of the readings that follow it.
"""

import gzip
import json
import sqlite3
import zlib
from contextlib import closing
from unittest.mock import ANY

import pytest

from connectors.sources.base import Row
from tests.support.live import Rig
from tests.support.sample_store import FOLDER, carry_on, record_fields
from twin.core.errors import InputError
from twin.store import schema
from twin.store.database import Store
from twin.store.lock import FolderLock
from twin.store.migrations import MIGRATIONS

SAMPLES = sorted(path.stem for path in FOLDER.glob("*.toml"))
CACHE_TABLES = {"states", "baselines"}


def unpacked(name, folder):
    folder.mkdir(exist_ok=True)
    (folder / "twin.db").write_bytes(gzip.decompress((FOLDER / f"{name}.db.gz").read_bytes()))
    return folder


def contents(folder):
    with closing(sqlite3.connect(folder / "twin.db")) as db:
        tables = [
            name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        ]
        found = {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in tables}
        return found | {"format": db.execute("PRAGMA user_version").fetchone()[0]}


def within(value, share):
    if isinstance(value, dict):
        return {key: within(each, share) for key, each in value.items()}
    if isinstance(value, list):
        return [within(each, share) for each in value]
    return pytest.approx(value, rel=share) if isinstance(value, float) else value


def corrected(assets):
    """Later releases add the available capacity, and take the fans off a split's power.

    The split's load follows from that power, so its leak clears one evaluation later. Its energy
    was given as 0, and is now given as unknown.
    """
    for name, asset in assets.items():
        if name == "ch1":
            asset["expected"].setdefault("available_capacity", ANY)
        for leak in (each for each in asset["findings"] if "refrigerant_leak" in each["id"]):
            if leak["extra_energy_kwh"] == 0:
                leak["extra_energy_kwh"] = None
        if asset["expected"].get("capacity") == pytest.approx(29.808, abs=0.001):
            asset["expected"] |= {"capacity": 25.164, "cop": 4.633, "available_capacity": 25.47}
            asset["findings"][0]["resolved"] = "2024-06-14T08:15:00Z"


def test_every_format_has_a_sample_and_a_way_to_the_next():
    assert {int(name.split("-")[1]) for name in SAMPLES} == set(range(1, schema.VERSION + 1))
    assert list(MIGRATIONS) == list(range(1, schema.VERSION))


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_gives_its_known_results_when_it_is_carried_on(tmp_path, cli, name):
    site, folder = FOLDER / f"{name}.toml", tmp_path / "data"
    backup = unpacked(name, tmp_path / "backup") / "twin.db"
    assert cli("restore", site, backup, "--data-dir", folder).code == 0
    status = json.loads(cli("status", site, "--data-dir", folder, "--json").out)
    assert status["rejected"][0]["payload"] == "offline"
    assert {notice["kind"] for notice in status["notices"]} <= {"new_point"}

    rig = Rig(folder, site.read_text())
    later = json.loads(gzip.decompress((FOLDER / f"{name}.later.json.gz").read_bytes()))
    known = json.loads((FOLDER / f"{name}.known.json").read_text())
    for assets in (each["assets"] for each in known):
        corrected(assets)
    # Format 1 took a water heater's heat capacity as 0.14 % less than it is now.
    assert carry_on(rig, [Row(*row) for row in later]) == within(known, 0.002)
    assert rig.counters()["failures"] == 0


@pytest.mark.parametrize("name", SAMPLES)
def test_an_upgrade_keeps_every_row_and_gives_the_present_tables(tmp_path, name):
    def layout(folder):
        with Store(folder, create=True) as store, store.read() as db:
            names = db.execute("SELECT type, name FROM sqlite_master").fetchall()
            return {n: db.execute(f"PRAGMA {kind}_info({n})").fetchall() for kind, n in names}

    before = contents(folder := unpacked(name, tmp_path / "old"))
    assert layout(folder) == layout(tmp_path / "new")
    after = contents(folder)
    for table in before.keys() - {"format"}:
        same = len if table in CACHE_TABLES else list
        assert same(after[table]) == same(before[table]), table


def test_a_store_of_the_first_format_is_renamed_and_moved_whole(tmp_path, cli):
    name, site = "format-1-plant", tmp_path / "site.toml"
    text = (FOLDER / f"{name}.toml").read_text()
    renamed = text.replace("assets.tank", "assets.new")
    site.write_text(renamed.replace("[assets.new]", '[assets.new]\nprevious_id = "tank"'))
    options = "--to", tmp_path / "moved", "--data-dir", unpacked(name, tmp_path / "old")
    assert "precooler: moved" in cli("move", site, "new", "machine", "tower", *options).out
    later = json.loads(gzip.decompress((FOLDER / f"{name}.later.json.gz").read_bytes()))[:40]

    def outcome(folder, text, tank):
        rows = [Row(tank if asset == "tank" else asset, *rest) for asset, *rest in later]
        _, known = carry_on(Rig(folder, text), rows)
        decisions = sorted(known["decisions"].values())
        return list(known["assets"].values()), known["events"], decisions, known["services"]

    expected = outcome(unpacked(name, tmp_path / "same"), text, "tank")
    assert outcome(tmp_path / "moved", site.read_text(), "new") == expected and all(expected)


def test_the_record_has_not_changed_without_a_new_format():
    pinned = json.loads((FOLDER / "record-fields.json").read_text())
    assert pinned == {"format": schema.VERSION, "models": record_fields()}


def test_a_store_is_not_upgraded_under_a_running_service(tmp_path):
    before = contents(folder := unpacked("format-1", tmp_path))
    with FolderLock(folder), pytest.raises(InputError, match=r"has format 1.*in use by another"):
        Store(folder)
    assert contents(folder) == before


def test_an_upgrade_that_fails_half_way_changes_nothing(tmp_path):
    with closing(sqlite3.connect(unpacked("format-1", tmp_path) / "twin.db")) as db, db:
        last = "rowid = (SELECT max(rowid) FROM states)"
        db.execute(f"UPDATE states SET document = ? WHERE {last}", (zlib.compress(b"{}"),))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"left as it is\. A checkpoint is damaged"):
        Store(tmp_path)
    assert contents(tmp_path) == before
