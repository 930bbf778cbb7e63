"""The committed samples stand for the stores that users have."""

import gzip
import json

import pytest

from tests.support.live import Rig, during
from tests.support.sample_store import FOLDER, LAST_DAY, readings
from twin.planning.stored import read_service_log
from twin.store import findings, schema, states, windows
from twin.store.database import Store


def restored(version, folder, cli):
    site, backup = FOLDER / f"format-{version}.toml", folder / "backup.db"
    backup.write_bytes(gzip.decompress((FOLDER / f"format-{version}.db.gz").read_bytes()))
    assert cli("restore", site, backup, "--data-dir", folder / "data").code == 0
    return site, folder / "data"


@pytest.mark.parametrize("version", range(1, schema.VERSION + 1))
def test_a_store_of_each_format_is_read_and_carried_on(tmp_path, cli, version):
    site, folder = restored(version, tmp_path, cli)
    status = json.loads(cli("status", site, "--data-dir", folder, "--json").out)
    assert status["assets"]["ch1"]["status"] == "fault"
    assert status["rejected"][0]["payload"] == "offline"

    rig = Rig(folder, site.read_text())
    assert len(rig.read(states.read_baselines, "ch1")) == 2
    assert len(read_service_log(rig.store, rig.site)) == 1
    assert rig.read(windows.read_windows, "ch1")["samples.read"].sum() == LAST_DAY * 96
    rig.feed(during(readings(), LAST_DAY, LAST_DAY + 3))
    assert (rig.report().status, rig.counters()["failures"]) == ("healthy", 0)
    resolutions = [each.finding.resolution for each in rig.read(findings.read_findings)]
    assert resolutions == ["cleared", "cleared", "recalibrated"]


def test_the_schema_has_not_changed_without_a_new_version(tmp_path, cli):
    def tables(folder):
        with Store(folder, create=True) as store, store.read() as db:
            return sorted(db.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL"))

    assert tables(tmp_path / "new") == tables(restored(schema.VERSION, tmp_path, cli)[1])
