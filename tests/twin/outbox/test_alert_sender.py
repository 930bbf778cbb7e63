import random
from datetime import timedelta

import pytest

from tests.support.outbox import event, job, types
from twin.core.display import moment
from twin.core.windows import DAY_MS, HOUR_MS
from twin.outbox import housekeeping, status
from twin.store.database import StoreError


def test_waits_double_up_to_five_minutes_and_nothing_overtakes(bench, receiver):
    twin = bench()
    receiver.script.extend([500] * 11)
    twin.happen(event(), event("resolved"))
    twin.deliver()
    for attempt, wait_s in enumerate([1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300], 1):
        twin.deliver(wait_s * 1000 - 1)
        assert len(receiver.requests) == attempt
        assert (twin.status().waiting, twin.status().error) == (2, "HTTP 500 Internal Server Error")
        twin.deliver(1)
    assert types(receiver) == ["finding.opened", "finding.resolved"]
    assert len({request.content for request in receiver.requests[:12]}) == 1
    assert twin.status().ok


@pytest.mark.parametrize(
    ("asked", "waited_s"), [("900", 900), ("9" * 400, 86_400)], ids=["", "huge"]
)
def test_retry_after_is_honoured(bench, receiver, asked, waited_s):
    twin = bench()
    receiver.script.append((429, {"retry-after": asked}, b""))
    twin.happen(event())
    twin.deliver()
    assert twin.status().next_attempt == moment(twin.now_ms) + timedelta(seconds=waited_s)
    twin.deliver(waited_s * 1000 - 1)
    assert not receiver.accepted
    twin.deliver(1)
    assert receiver.accepted


@pytest.mark.parametrize("seed", range(3))
def test_any_run_of_failures_restarts_and_replays_delivers_each_event_once(bench, receiver, seed):
    chance, twin = random.Random(seed), bench()
    events = [event(change, number=n) for n in range(8) for change in ("opened", "resolved")]
    receiver.script.extend(chance.choices([200, 401, 404, 429, 500], k=20))
    for count in range(1, len(events) + 1):
        twin = bench() if chance.random() < 0.3 else twin
        twin.happen(*events[chance.randrange(count) : count])
        twin.deliver(chance.randrange(5000))
    for _ in range(21):
        twin.deliver(HOUR_MS)
    got = [(request.body["finding"]["id"], request.body["type"]) for request in receiver.accepted]
    assert got == [(each.finding.id, each.type) for each in events]
    assert len({request.body["id"] for request in receiver.requests}) == len(events)


def test_a_clock_that_is_set_back_does_not_stall_delivery(bench, receiver):
    twin = bench()
    receiver.script.append(503)
    twin.happen(event())
    twin.deliver()
    twin.deliver(-365 * DAY_MS)
    assert types(receiver) == ["finding.opened"]


def test_a_refused_alert_blocks_nothing_stays_visible_and_keeps_its_id(bench, receiver):
    twin = bench()
    receiver.script.append(422)
    twin.happen(event(), event(asset="ch2"))
    twin.deliver()
    twin.now_ms += 200 * DAY_MS
    housekeeping.trim_queues(twin.store, twin.clock)
    assert twin.status().failed == 1 and not twin.status().ok
    with twin.store.write() as db:
        (refused,) = status.undelivered(db)
        assert status.retry(db) == 1
    assert (refused.asset, refused.state) == ("ch1", "failed") and "422" in refused.error
    twin.deliver()
    assert [request.body["asset"] for request in receiver.accepted] == ["ch2", "ch1"]
    assert receiver.accepted[1].body["id"] == refused.id
    assert twin.status().ok


def test_a_store_that_cannot_be_written_causes_no_repeats(bench, receiver, monkeypatch):
    def full():
        raise StoreError("database or disk is full")

    twin = bench()
    twin.happen(event(), event("resolved"))
    with monkeypatch.context() as patch:
        patch.setattr(twin.store, "write", full)
        for _ in range(3):
            with pytest.raises(StoreError):
                twin.deliver()
    twin.deliver()
    assert types(receiver) == ["finding.opened", "finding.resolved"]


def test_an_overflow_drops_old_mild_alerts_and_says_so(bench, receiver, monkeypatch, caplog):
    monkeypatch.setattr(housekeeping, "MOST_ALERTS", 3)
    twin = bench()
    twin.happen(event(urgency="critical"), *(event(number=n) for n in range(2, 8)))
    housekeeping.trim_queues(twin.store, twin.clock)
    twin.deliver()
    assert [request.body["finding"]["id"][-1] for request in receiver.accepted] == ["1", "6", "7"]
    assert twin.status().dropped == 4 and not twin.status().ok
    assert "queue is full" in caplog.text


def test_finished_alerts_are_forgotten_unless_their_incident_is_open(bench):
    twin = bench()
    twin.happen(event(), event("resolved"), event(asset="ch2"))
    twin.deliver()
    twin.now_ms += 91 * DAY_MS
    housekeeping.trim_queues(twin.store, twin.clock)
    with twin.store.read() as db:
        assert db.execute("SELECT asset FROM alerts").fetchall() == [("ch2",)]
        assert db.execute("SELECT count(*) FROM alert_queue").fetchone() == (1,)


def test_a_removed_channel_still_shows_what_it_never_delivered(bench):
    bench('[alerts.old]\nkind = "webhook"\nurl = "http://127.0.0.1:1"').happen(event())
    left = bench().status("old")
    assert left.waiting == 1 and "no longer in the site file" in left.error


def test_quiet_hours_hold_all_but_critical_incidents_on_the_sites_clock(bench, receiver):
    twin = bench('quiet_hours = "20:00-07:00"', site='timezone = "Asia/Tokyo"')  # it is 21:00
    twin.happen(event(), event(asset="ch2"), event("worsened", asset="ch2", urgency="critical"))
    twin.deliver(10 * HOUR_MS - 1)
    assert types(receiver) == ["finding.opened", "finding.worsened"]
    twin.deliver(1)
    assert [request.body["asset"] for request in receiver.accepted] == ["ch2", "ch2", "ch1"]


def test_quiet_days_can_hold_critical_alerts_too(bench, receiver):
    twin = bench('quiet_days = ["mon"]\nquiet_for_critical = true')
    twin.happen(event(urgency="critical"))
    twin.deliver(11 * HOUR_MS)
    assert not receiver.requests
    twin.deliver(HOUR_MS)
    assert receiver.accepted


@pytest.mark.parametrize(
    "stop",
    [
        lambda twin: twin.plan(job(status="acknowledged")),
        lambda twin: twin.plan(job(status="snoozed")),
        lambda twin: twin.plan(job(status="dismissed")),
        lambda twin: twin.plan(job(verdict="not_yet", due=None)),
        lambda twin: twin.plan(),
        lambda twin: twin.happen(event("resolved")),
    ],
    ids=["acknowledged", "snoozed", "dismissed", "not worth doing", "serviced", "resolved"],
)
def test_a_fault_and_its_job_share_one_reminder_until_it_is_dealt_with(bench, receiver, stop):
    twin = bench('remind_every = "1 day"')
    twin.happen(event())
    twin.plan(job())
    twin.deliver()
    for _ in range(4):
        twin.deliver(DAY_MS // 2)
    assert types(receiver) == ["finding.opened", "job.due", "reminder", "reminder"]
    _, due, first, second = (request.body for request in receiver.accepted)
    assert first["reminder_of"] == second["reminder_of"] == due["id"]
    assert first["id"] != second["id"]
    stop(twin)
    for _ in range(3):
        twin.deliver(DAY_MS)
    assert types(receiver).count("reminder") == 2


def test_reminders_do_not_pile_up_in_an_outage(bench, receiver):
    twin = bench('remind_every = "1 h"')
    twin.happen(event())
    twin.deliver()
    receiver.script.extend([503] * 10)
    for _ in range(10):
        twin.deliver(HOUR_MS)
    assert twin.status().waiting == 1
    twin.happen(event("resolved"))
    twin.deliver(HOUR_MS)
    assert types(receiver) == ["finding.opened", "finding.resolved"]
