"""Fitted state is a cache: whatever happens to it, the results are those of an undisturbed run."""

import json
import zlib
from dataclasses import replace

import pytest

from tests.support.live import (
    POINTS,
    Rig,
    assert_same,
    chiller,
    during,
    gas,
    site_text,
    stream,
    undisturbed,
)
from twin.equipment.refrigeration.reference import CircuitReference
from twin.pipeline.state import WHOLE
from twin.store import assets, readings, states
from twin.store.recalibrations import request_recalibration
from twin.store.windows import EARLIEST_MS, delete_windows

ROWS = stream(gas(5, 11), days=13, minutes=15)
SHORT_RETENTION = site_text(service='keep_readings = "1 day"\nkeep_quarter_hours = "3 days"')


@pytest.fixture
def rig(tmp_path):
    """With a finding open, and the readings of its baseline and its onset deleted."""
    rig = Rig(tmp_path, SHORT_RETENTION)
    rig.feed(during(ROWS, 0, 10), 96)
    assert rig.read(readings.reading_time, "ch1", EARLIEST_MS) > during(ROWS, 6, 7)[0].time_ms
    yield rig
    rig.store.close()


def edit(rig, table, column, change):
    with rig.store.write() as db:
        for rowid, blob in db.execute(f"SELECT rowid, {column} FROM {table}").fetchall():
            change(document := json.loads(zlib.decompress(blob)))
            packed = zlib.compress(json.dumps(document).encode())
            db.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", (packed, rowid))


def assert_undisturbed(rig):
    expected, events = undisturbed(rig.site, ROWS)
    assert_same(rig.report(), expected)
    assert rig.report().latest["power"].expected == pytest.approx(expected.latest["power"].expected)
    assert rig.keys() == [event.key for event in events] != []
    assert len(rig.read(states.read_baselines, "ch1")) == 1
    assert not rig.read(states.read_checkpoint, "ch1").stale


def test_an_upgrade_before_every_step_changes_no_result(tmp_path, monkeypatch):
    rig = Rig(tmp_path, SHORT_RETENTION)
    for first in range(0, len(ROWS), 53):
        monkeypatch.setattr(states, "cache_version", lambda: f"release {first}")  # noqa: B023
        assert rig.read(states.read_checkpoint, "ch1").state.baseline is None
        rig.feed(ROWS[first : first + 53])
    assert_undisturbed(rig)


def test_an_open_finding_keeps_its_wording_until_it_is_next_evaluated(rig, monkeypatch):
    [before] = rig.report().findings
    monkeypatch.setattr(states, "cache_version", lambda: "another release")
    rig.feed(during(ROWS, 10, 13)[:1])
    [after] = rig.report().findings
    assert (after.id, after.state, after.opened) == (before.id, "active", before.opened)
    assert after.evidence[0].quantity == before.evidence[0].quantity and after.severity


def test_a_renamed_term_is_refused_and_fitted_again(rig, monkeypatch, caplog):
    def renamed(self, columns, targets=CircuitReference.targets):
        return {
            name: replace(t, terms={n.replace("duty_lift", "mixed"): v for n, v in t.terms.items()})
            for name, t in targets(self, columns).items()
        }

    monkeypatch.setattr(CircuitReference, "targets", renamed)
    rig.feed(during(ROWS, 10, 13), 96)
    assert_undisturbed(rig)
    assert caplog.text.count("its stored baseline is fitted again") == 1


@pytest.mark.parametrize(
    "change",
    [lambda fit: fit.update(tilts=fit.pop("load_slopes")), lambda fit: fit.pop("load_slopes")],
    ids=["renamed", "missing"],
)
def test_a_fit_with_other_keys_is_never_read_as_this_one(rig, change):
    slopes = rig.read(states.read_checkpoint, "ch1").state.baseline.load_slopes
    edit(rig, "baselines", "cache", lambda by_part: change(by_part[str(WHOLE)]))
    assert rig.read(states.read_checkpoint, "ch1").stale
    rig.feed(during(ROWS, 10, 13), 96)
    assert_undisturbed(rig)
    assert rig.read(states.read_checkpoint, "ch1").state.baseline.load_slopes == slopes != {}


def test_a_record_with_an_unknown_key_stops_its_asset_and_is_named(rig):
    edit(rig, "states", "record", lambda record: record["learning"].update(season=1))
    rig.feed(during(ROWS, 10, 11))
    problem = rig.read(assets.read_marks, "ch1").problem
    assert 'record of "ch1" cannot be read (learning.season: Extra inputs' in problem


def test_without_its_windows_a_baseline_is_given_up_openly(rig, monkeypatch):
    with rig.store.write() as db:
        delete_windows(db, "ch1", None, None)
    monkeypatch.setattr(states, "cache_version", lambda: "another release")
    rig.feed(during(ROWS, 10, 11))
    result = rig.report()
    assert result.status == "learning" and "too thin" in result.reason
    assert [finding.resolution for finding in result.findings] == ["recalibrated"]


def test_retention_keeps_a_long_later_baseline_whole(tmp_path, monkeypatch):
    text = site_text(
        chiller("ch1"), service='keep_readings = "3 days"\nkeep_quarter_hours = "5 days"'
    )
    rig, rows = Rig(tmp_path, text), stream(days=12, minutes=15)
    rig.feed(during(rows, 0, 9), 96)
    with rig.store.write() as db:
        period = rows[4 * 96].time_ms, rows[9 * 96].time_ms
        request_recalibration(db, "ch1", *period, rig.now_ms)
    rig.feed(during(rows, 9, 11), 96)
    before = rig.report().baseline
    monkeypatch.setattr(states, "cache_version", lambda: "another release")
    rig.feed(during(rows, 11, 12))
    assert rig.report().baseline == before


@pytest.mark.parametrize("point", ["cw_entering_temp", "liquid_temp", "power"])
def test_a_point_mapped_after_the_baseline_is_left_out_of_it(tmp_path, monkeypatch, point):
    fewer = {name: unit for name, unit in POINTS.items() if name != point}
    retention = 'keep_readings = "1 day"'
    rig = Rig(tmp_path, site_text(chiller("ch1", points=fewer), service=retention))
    without = [row._replace(values={n: row.values[n] for n in fewer}) for row in during(ROWS, 0, 8)]
    rig.feed(without, 96)
    before = rig.report().baseline
    rig.restart(site_text(service=retention))
    rig.feed(during(ROWS, 8, 9))
    monkeypatch.setattr(states, "cache_version", lambda: "another release")
    rig.feed(during(ROWS, 9, 10))
    assert (rig.report().baseline.accuracy, rig.counters()["failures"]) == (before.accuracy, 0)
