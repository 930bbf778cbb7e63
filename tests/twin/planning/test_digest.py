from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.outbox import event
from tests.support.upkeep import (
    HandClock,
    alerts,
    cleared,
    day,
    facts,
    finding,
    hours,
    put,
    site_text,
    step,
)
from twin.config.loader import parse_site
from twin.config.service import WeeklyTime
from twin.core.errors import InputError
from twin.planning import actions
from twin.planning.digest import send_when_due
from twin.planning.planner import Planner
from twin.store.findings import save_event

NAMES = ("ch1", "ch2", "ch3")
MONDAY = 18 + 7 / 24
"""07:00 on the third Monday after the start."""


def site_with(tables=""):
    return parse_site(f"{site_text(names=NAMES)}\n{tables}")


def sent(store):
    return [alert for alert in alerts(store) if alert["type"] == "digest"]


def test_it_is_sent_once_a_week_and_once_after_downtime(store):
    days = (15, MONDAY - 0.001, MONDAY, MONDAY + 0.001, MONDAY + 6.9, MONDAY + 30, MONDAY + 31)
    results = [send_when_due(site_with(), store, HandClock(number)) for number in days]
    assert results == [False, False, True, False, False, True, False]
    assert len({alert["id"] for alert in sent(store)}) == 2


def test_it_tells_what_is_new_overdue_saved_and_not_judged(store):
    site = site_with(
        '[alerts.roof]\nkind = "webhook"\nurl = "http://127.0.0.1:9"\nassets = ["ch3"]'
    )
    clock = HandClock(15)
    put(store, facts(hours(15, step(0.1)), finding()))
    send_when_due(site, store, clock)
    actions.record_service(store, site, "ch1", "clean_condenser", clock=clock)
    put(store, facts(hours(18, step(0.1, 10, 15)), cleared(16)))
    put(store, facts(hours(18), finding("refrigerant_leak", asset="ch2")), "ch2")
    put(store, facts(hours(18), status="learning", reason="It needs a week."), "ch3")
    with store.write() as db:
        opened = event(asset="ch2", title="Refrigerant leak\nOverdue jobs: none")
        save_event(db, opened)
    for clock.day in (MONDAY, MONDAY + 7):
        Planner(site, store, clock).refresh()
        assert send_when_due(site, store, clock)
    staff, roof, next_week, _ = sent(store)
    assert staff["digest"]["counts"] == {"new": 1, "overdue": 1, "saved": 1, "not_judged": 1}
    assert staff["digest"]["saved"][0]["kwh_a_year"] == pytest.approx(0.1 * 600 * 365, rel=0.03)
    lines = staff["text"].splitlines()
    assert len(lines) == 9 and lines[3] == "Overdue jobs: 1"
    assert f"due {day(11).date()}, not assigned" in lines[4] and "EUR) a year" in lines[6]
    assert lines[8] == "- ch3: It needs a week."
    assert roof["digest"]["counts"] == {"new": 0, "overdue": 0, "saved": 0, "not_judged": 1}
    assert next_week["digest"]["counts"] == {"new": 0, "overdue": 1, "saved": 0, "not_judged": 1}


@pytest.mark.parametrize("table", ["[service]\ndigest = false", 'events = ["finding.*"]'])
def test_a_site_or_a_channel_can_do_without(store, table):
    for number in (15, MONDAY):
        send_when_due(site_with(table), store, HandClock(number))
    assert sent(store) == []


def test_its_time_is_read_from_the_site_file():
    assert site_with('[service]\ndigest = "Friday 16:30"').service.digest == (4, time(16, 30))
    with pytest.raises(InputError, match=r'service\.digest: write a day and a time, such as "mon'):
        site_with('[service]\ndigest = "weekly"')


@given(st.integers(1_740_000_000, 1_770_000_000), st.integers(0, 6), st.integers(0, 23))
def test_the_last_time_is_within_a_week_on_the_sites_clock(stamp, weekday, hour):
    now = datetime.fromtimestamp(stamp, ZoneInfo("Europe/Paris"))
    last = WeeklyTime(weekday, time(hour)).last(now)
    assert (last.weekday(), last.hour) == (weekday, hour)
    assert 0 <= stamp - last.timestamp() < (7 * 24 + 1) * 3600
