import numpy as np
import pytest

from tests.support.live import (
    assert_same,
    chiller,
    day,
    during,
    gas,
    site_text,
    stored_rows,
    stream,
    undisturbed,
)
from twin.core.windows import HOUR_MS, WINDOW_MS
from twin.planning.actions import record_service
from twin.planning.stored import read_service_log
from twin.store import findings, rejections, states, windows
from twin.store.recalibrations import request_recalibration

SHORT = 'keep_readings = "2 days"\nkeep_quarter_hours = "4 days"\nkeep_hours = "8 days"'


def pages_in_use(db):
    return db.execute("PRAGMA page_count").fetchone()[0]


def test_the_store_stops_growing_and_keeps_baselines_findings_and_services(make_rig):
    rig, rows = make_rig(site_text(service=SHORT)), stream(gas(5, 7), days=40)
    rig.feed(during(rows, 0, 8), 288)
    record_service(
        rig.store, rig.site, "ch1", rig.site.assets["ch1"].fault("non_condensables").action
    )
    rig.feed(during(rows, 8, 20), 288)
    size = rig.read(pages_in_use)
    rig.feed(during(rows, 20, 40), 288)
    assert rig.read(pages_in_use) < size * 1.05
    assert stored_rows(rig.store.folder) <= 4 * 288
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])
    assert [each.finding.state for each in rig.read(findings.read_findings)] == ["resolved"]
    assert len(rig.read(states.read_baselines, "ch1")) == 1
    assert len(read_service_log(rig.store, rig.site)) == 1
    assert len(rig.read(windows.read_windows, "ch1", None, day(4))) == 4 * 96
    assert len(rig.read(windows.read_windows, "ch1", day(4), day(30))) == 0


def test_rolling_up_keeps_the_sums(make_rig):
    rig, rows = make_rig(site_text(service=SHORT)), stream(days=14)
    rig.feed(during(rows, 0, 7), 288)
    fine = rig.read(windows.read_windows, "ch1", day(5), day(7))
    rig.feed(during(rows, 7, 14), 288)
    coarse = rig.read(windows.read_windows, "ch1", day(5), day(7))
    assert set(np.diff(fine.time_ms)) == {WINDOW_MS} and set(np.diff(coarse.time_ms)) == {HOUR_MS}
    for column in ("energy_kwh", "run_hours", "samples.read"):
        assert coarse[column].sum() == pytest.approx(fine[column].sum(), rel=1e-6)


def test_it_spares_what_learning_needs(make_rig):
    short = 'keep_readings = "1 day"\nkeep_quarter_hours = "1 day"\nkeep_hours = "1 day"'
    rig, rows = (
        make_rig(site_text(chiller("ch1", keys=""), service=short)),
        stream(gas(10), days=12),
    )
    rig.feed(rows, 288)
    assert rig.report().status == "fault"
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])


def test_late_readings_replay_as_far_back_as_readings_are_kept(make_rig):
    rig, rows = make_rig(site_text(service=SHORT)), stream(gas(), days=12)
    late, too_late = rows[-500], rows[-1500]
    rig.feed([row for row in rows if row not in (late, too_late)], 288)
    rig.feed([late, too_late])
    assert rig.counters()["too_old"] == 1
    assert "keep_readings" in rig.read(rejections.read_rejections)[0].reason
    assert_same(rig.report(), undisturbed(rig.site, [row for row in rows if row != too_late])[0])


def test_a_baseline_can_be_made_of_rolled_up_hours(make_rig):
    rig = make_rig(site_text(service='keep_readings = "2 days"\nkeep_quarter_hours = "2 days"'))
    rig.feed(stream(gas(14), days=16), 288)
    with rig.store.write() as db:
        request_recalibration(db, "ch1", day(5), day(12), rig.now_ms)
    rig.settle()
    standing = rig.report()
    assert standing.baseline.start.day >= 8
    assert [f.fault for f in standing.findings if f.state == "active"] == ["non_condensables"]


def test_a_stray_from_much_later_does_not_make_a_recording_old(rig):
    rows = stream(gas())
    stray = rows[0]._replace(time_ms=day(900))
    rig.feed(during(rows, 1, 6), 500)
    rig.feed([stray])
    rig.feed([*during(rows, 0, 1), *during(rows, 6, 8)], 500)
    assert_same(rig.report(), undisturbed(rig.site, [*rows, stray])[0])
