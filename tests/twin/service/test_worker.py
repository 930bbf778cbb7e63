import random
import time

import pytest

from connectors.sources.base import Row
from tests.support.live import (
    POINTS,
    assert_same,
    chiller,
    day,
    during,
    gas,
    site_text,
    stream,
    undisturbed,
)
from twin.service import steps
from twin.store import assets, findings, states
from twin.store.recalibrations import read_recalibrations, request_recalibration

OPENED = "ch1:non_condensables:1:opened"
RESOLVED = "ch1:non_condensables:1:resolved"


def assert_undisturbed(rig, rows, asset_id="ch1"):
    assert_same(rig.report(asset_id), undisturbed(rig.site, rows, asset_id)[0])


@pytest.mark.parametrize("size", [None, 500, 47])
def test_any_batching_gives_the_findings_of_one_pass(rig, size):
    rows = stream(gas(5, 6.5))
    rig.feed(rows, size)
    assert_undisturbed(rig, rows)
    assert rig.keys() == [OPENED, RESOLVED]
    assert rig.alerts() == ["finding.opened", "finding.resolved"]


def test_it_learns_its_own_baseline_across_restarts(make_rig):
    rig = make_rig(site_text(chiller("ch1", keys="")))
    rows = stream(gas(10), days=12)
    for first in range(12):
        rig.feed(during(rows, first, first + 1))
        rig.restart()
    assert_undisturbed(rig, rows)
    assert rig.keys() == [OPENED]


def test_duplicates_change_nothing(rig):
    rows = stream(gas())
    rig.feed(rows)
    before = rig.report(), rig.counters()["windows"]
    rig.feed([row._replace(values=dict.fromkeys(row.values, 1.0)) for row in rows[::-1]], 900)
    assert (rig.report(), rig.counters()["windows"]) == before
    assert rig.counters()["late"] == 0


@pytest.mark.parametrize("seed", range(2))
def test_blocks_in_any_order_end_in_the_same_findings(rig, seed):
    rows = stream(gas())
    blocks = [rows[first : first + 380] for first in range(0, len(rows), 380)]
    random.Random(seed).shuffle(blocks)
    for block in blocks:
        rig.feed(block)
    assert_undisturbed(rig, rows)
    assert rig.counters()["replays"] > 0
    active = rig.read(findings.read_findings, "ch1", "active")
    assert [each.finding.id for each in active] == ["ch1:non_condensables:1"]


def test_late_readings_repeat_no_event(rig):
    rows = stream(gas())
    rig.feed([row for index, row in enumerate(rows) if index % 40])
    rig.feed(rows[::40][::-1], 10)
    assert_undisturbed(rig, rows)
    assert rig.keys() == [OPENED]
    assert rig.alerts() == ["finding.opened"]


def test_points_that_come_one_at_a_time_make_the_same_rows(rig):
    rows = stream(gas())
    rig.feed([Row(r.asset, r.time_ms, {k: v}) for r in rows for k, v in r.values.items()], 7001)
    assert_undisturbed(rig, rows)


def test_a_finding_that_late_readings_undo_is_withdrawn_and_can_open_again(rig):
    faulty, healthy = stream(gas()), stream()
    # The same machine between the readings, and so much more of it that the fault averages out.
    filler = [
        row._replace(time_ms=row.time_ms + offset)
        for row in during(healthy, 5, 6.5)
        for offset in range(5000, 300_000, 5000)
    ]
    rig.feed(during(faulty, 0, 6.5))
    assert rig.keys() == [OPENED]
    rig.feed(filler)
    ((_, finding),) = rig.read(findings.read_findings)
    assert (finding.state, finding.resolution) == ("resolved", "withdrawn")
    rig.feed(during(faulty, 6.5, 8))
    assert rig.keys() == [OPENED, f"{RESOLVED}#2", f"{OPENED}#3"]
    assert rig.alerts() == ["finding.opened", "finding.opened", "finding.resolved"]


def test_a_live_quarter_hour_is_judged_once_it_is_over(make_rig):
    rig = make_rig(now_ms=day(0))
    for row in stream()[:8]:
        rig.now_ms = row.time_ms + 2000
        rig.feed([row])
    assert rig.report().samples.read == 6
    rig.now_ms = day(0) + 47 * 60_000
    rig.settle()
    assert rig.report().samples.read == 8
    assert rig.counters()["replays"] == 0


def test_a_point_that_is_always_hours_late_is_waited_for(make_rig):
    rig, rows, lag = make_rig(now_ms=day(0)), during(stream(), 0, 1.5), 36
    for first in range(0, len(rows), 6):
        prompt, tardy = rows[first : first + 6], rows[max(first - lag, 0) : max(first + 6 - lag, 0)]
        rig.now_ms = prompt[-1].time_ms + 2000
        rig.feed(
            [r._replace(values={k: v for k, v in r.values.items() if k != "power"}) for r in prompt]
            + [r._replace(values={"power": r.values["power"]}) for r in tardy]
        )
    assert rig.counters()["replays"] <= lag / 6 + 2
    assert rig.report().bad_readings == {}


def test_the_end_of_a_recording_waits_for_a_pause(rig):
    rig.commit(stream()[:8])
    heard_at = rig.cursors["ch1"].heard_at
    rig.settle(heard_at + 0.5)
    assert rig.report().samples.read == 6
    rig.settle(heard_at + 3)
    assert rig.report().samples.read == 8


def test_one_machine_that_fails_stops_no_other_and_catches_up(make_rig, monkeypatch, caplog):
    text = site_text(chiller("ch1"), chiller("ch2"))
    rig, rows = make_rig(text), stream(gas(), gas(asset="ch2"), text=text)
    advance = steps.advance

    def broken(asset, *rest):
        return 1 / 0 if asset.id == "ch1" else advance(asset, *rest)

    with monkeypatch.context() as patch:
        patch.setattr(steps, "advance", broken)
        rig.commit(rows)
        rig.settle(time.monotonic() + 10)
    assert_undisturbed(rig, rows, "ch2")
    assert "ZeroDivisionError" in rig.read(assets.read_summaries, "ch1")[0].problem
    assert "ch1: its analysis failed" in caplog.text
    rig.settle()
    assert_undisturbed(rig, rows, "ch1")
    assert rig.read(assets.read_summaries, "ch1")[0].problem is None


@pytest.mark.parametrize("value", [float("nan"), float("inf"), -1e308, 1e308, 0.0])
def test_absurd_values_are_only_bad_readings(rig, value):
    rows = stream()
    absurd = [row._replace(values=dict.fromkeys(POINTS, value)) for row in during(rows, 5, 6)]
    rig.feed([*during(rows, 0, 5), *absurd, *during(rows, 6, 8)], 600)
    assert rig.counters()["failures"] == 0
    assert rig.report().samples.read == len(during(rows, 4, 8))


def test_a_borrower_is_judged_again_when_its_lender_is_late(make_rig):
    tower = """
[assets.tower]
kind = "cooling_tower"
serves = "ch1"
source = "bms"
topic = "plant/tower"
baseline = { until = 2024-06-07T00:00:00Z }
[assets.tower.points]
outdoor_wet_bulb = { unit = "degC" }
fan_speed = { unit = "%" }
"""
    text = site_text(chiller("ch1"), tower)
    rig, rows = make_rig(text), stream(text=text)
    rig.feed([row for row in rows if row.asset == "tower"])
    assert rig.report("tower").samples.used == 0
    rig.feed([row for row in rows if row.asset == "ch1"], 1000)
    assert rig.report("tower").samples.used > 0
    assert_undisturbed(rig, rows, "tower")


def recalibrate(rig, start_ms, until_ms):
    with rig.store.write() as db:
        request_recalibration(db, "ch1", start_ms, until_ms, rig.now_ms, "overhaul")
    rig.settle()


def test_recalibration_ends_the_findings_and_keeps_the_history(rig):
    rig.feed(stream(gas(), days=12))
    recalibrate(rig, day(6), day(10))
    standing = rig.report()
    assert standing.status == "healthy"
    assert standing.samples.read == 2 * 288
    assert [(f.state, f.resolution) for f in standing.findings] == [("resolved", "recalibrated")]
    assert [each.current for each in rig.read(states.read_baselines, "ch1")] == [True, False]
    assert rig.alerts() == ["finding.opened", "finding.resolved"]


def test_a_replay_repeats_a_recalibration(rig):
    rows = stream(gas(), days=12)
    rig.feed(rows[1:])
    recalibrate(rig, day(6), day(10))
    before = rig.report()
    rig.feed(rows[:1])
    assert rig.counters()["replays"] == 2
    after = rig.report()
    assert (after.baseline, after.samples) == (before.baseline, before.samples)
    assert [f.resolution for f in after.findings] == ["recalibrated"]
    assert rig.keys() == [OPENED, RESOLVED]


def test_a_recalibration_can_be_taken_back_by_another(rig):
    rows = stream(gas(), days=12)
    rig.feed(rows)
    recalibrate(rig, day(6), day(10))
    recalibrate(rig, day(0), day(4))
    assert_undisturbed(rig, rows)
    assert [each.superseded for each in rig.read(read_recalibrations, "ch1")] == [True, False]
    assert rig.alerts() == ["finding.opened", "finding.opened", "finding.resolved"]


def test_recalibration_without_a_period_learns_from_the_next_reading(rig):
    rig.feed(stream(gas()))
    recalibrate(rig, None, None)
    assert (rig.report().baseline, rig.report().status) == (None, "learning")
    assert rig.keys() == [OPENED, RESOLVED]
