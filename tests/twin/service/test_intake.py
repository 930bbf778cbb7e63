import math

import pytest

from connectors.sources.base import Delivery, Rejection, Row
from tests.support.live import assert_same, day, during, gas, stored_rows, stream, undisturbed
from twin.core.windows import DAY_MS, HOUR_MS
from twin.store import health, rejections
from twin.store.database import StoreError


def live(rig, rows, clock_error_ms=0, size=36):
    for first in range(0, len(rows), size):
        some = rows[first : first + size]
        rig.now_ms = some[-1].time_ms + 1000 + clock_error_ms
        rig.feed(some)


def finish(rig, rows):
    rig.now_ms = rows[-1].time_ms + HOUR_MS
    rig.commit([])
    rig.settle()
    assert_same(rig.report(), undisturbed(rig.site, rows)[0])
    assert rig.keys() == ["ch1:non_condensables:1:opened"]


def test_acknowledgements_come_in_order_and_after_the_commit(rig):
    seen = []
    batch = [
        ("bms", Delivery([row], (), lambda n=n: seen.append((n, stored_rows(rig.store.folder)))))
        for n, row in enumerate(stream()[:3])
    ]
    rig.intake.commit(batch, rig.now_ms)
    assert seen == [(0, 3), (1, 3), (2, 3)]


def test_nothing_is_acknowledged_or_counted_while_the_disk_is_full(rig):
    acknowledged, rows = [], stream()
    batch = [("bms", Delivery(rows, (), lambda: acknowledged.append(True)))]
    with rig.store.write() as db:
        db.execute("PRAGMA max_page_count = 1")  # this connection may not grow the file
    with pytest.raises(StoreError, match="full"):
        rig.intake.commit(batch, rig.now_ms)
    assert (acknowledged, rig.counters()["rows"], rig.cursors["ch1"].newest_ms) == ([], 0, None)
    with rig.store.write() as db:
        db.execute("PRAGMA max_page_count = 1000000")
    rig.intake.commit(batch, rig.now_ms)
    assert (acknowledged, stored_rows(rig.store.folder)) == ([True], len(rows))


def test_rejected_input_is_counted_and_the_latest_is_kept(rig, caplog):
    caplog.set_level("ERROR", "twin")  # pytest's workers cannot pass on a lone surrogate
    bad = [Rejection("plant/\udc80", f"reason {n}", b"x" * 10_000) for n in range(1200)]
    rig.intake.commit([("bms", Delivery([], bad))], rig.now_ms)
    rig.intake.commit([("bms", Delivery([], bad[:5]))], rig.now_ms)
    kept = rig.read(rejections.read_rejections, 5000)
    assert rig.read(health.read_counters)["rejected"] == 1205
    assert (len(kept), kept[0].reason, len(kept[0].payload)) == (1000, "reason 4", 4096)


@pytest.mark.parametrize("lead_ms", [2 * HOUR_MS + 1, DAY_MS, 3650 * DAY_MS, 2**70])
def test_a_lone_future_dated_row_leaves_no_trace(rig, lead_ms):
    rows = stream(gas())
    early = during(rows, 0, 4.5)
    live(rig, early)
    rig.feed([Row("ch1", early[-1].time_ms + lead_ms, dict.fromkeys(rows[0].values, 9.0))])
    live(rig, during(rows, 4.5, 4.6), size=1)
    live(rig, during(rows, 4.6, 8))
    finish(rig, rows)
    assert (rig.counters()["future"], rig.counters()["late"]) == (1, 0)
    assert "future" in rig.read(rejections.read_rejections)[0].reason


@pytest.mark.parametrize("error_ms", [-DAY_MS, -day(0) + DAY_MS, 2 * HOUR_MS, 3650 * DAY_MS])
def test_a_jump_of_our_own_clock_loses_nothing(rig, error_ms):
    rows = stream(gas())
    live(rig, during(rows, 0, 4.5))
    live(rig, during(rows, 4.5, 6), error_ms)
    rig.restart()
    live(rig, during(rows, 6, 8))
    finish(rig, rows)
    assert stored_rows(rig.store.folder) == len(rows)


def test_readings_stamped_by_a_clock_that_ran_ahead_do_not_stop_the_present(rig):
    rows = stream(gas())
    live(rig, during(rows, 0, 4.5))
    live(rig, [row._replace(time_ms=row.time_ms + 20 * DAY_MS) for row in during(rows, 4, 4.2)])
    live(rig, during(rows, 4.5, 8))
    finish(rig, rows)
    assert rig.counters()["replays"] == 1


def test_repeats_and_bad_readings_are_no_sign_of_life(rig):
    rows, cursor = stream(), rig.cursors["ch1"]

    def is_heard(row):
        rig.now_ms += HOUR_MS
        rig.commit([row])
        return cursor.heard_ms == rig.now_ms

    nulls = dict.fromkeys(rows[0].values, math.nan)
    assert is_heard(rows[10]) and not is_heard(rows[10])
    assert is_heard(rows[0]) and not is_heard(rows[0])
    assert not is_heard(rows[11]._replace(values=nulls))
    assert is_heard(rows[12]._replace(values=nulls | {"power": 0.0}))


def test_a_clock_that_was_never_set_is_named(rig):
    rig.feed([stream()[0]._replace(time_ms=86_400)])
    assert "not set" in rig.read(rejections.read_rejections)[0].reason
    assert stored_rows(rig.store.folder) == 0
