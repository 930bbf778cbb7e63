import threading
from datetime import datetime, timedelta

import pytest
from apscheduler.schedulers import base

from tests.support.parts import wait_for
from tests.support.upkeep import HandClock, alerts, facts, finding, hours, make_site, put, step
from twin.planning.planner import Planner
from twin.planning.scheduler import Scheduler
from twin.planning.stored import read_plan
from twin.store.database import StoreError

SITE = make_site()
LEAKING = facts(hours(15, step(0.01)), finding("refrigerant_leak"))


@pytest.fixture
def clock():
    return HandClock(15)


@pytest.fixture
def scheduler(store, clock):
    threads = set(threading.enumerate())
    scheduler = Scheduler()
    scheduler.every(0.02, "planning", lambda: Planner(SITE, store, clock).run_round(lambda: False))
    yield scheduler
    scheduler.stop()
    assert set(threading.enumerate()) <= threads


def test_it_plans_a_new_finding_and_announces_the_job_on_its_day(store, clock, scheduler):
    scheduler.start()
    put(store, facts(hours(15, step(0.015)), finding("non_condensables")))
    wait_for(lambda: read_plan(store, SITE, clock=clock).total, "the job")
    assert alerts(store) == []
    clock.day = 25.1
    wait_for(lambda: alerts(store), "its alert")


@pytest.mark.parametrize("days", [-400, 20_000])
def test_it_goes_on_after_a_jump_of_the_system_clock(store, scheduler, monkeypatch, days):
    class Jumped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + timedelta(days=days)

    runs = []
    scheduler.every(0.02, "count", lambda: runs.append(base.datetime is Jumped))
    scheduler.start()
    wait_for(lambda: runs, "a run before the jump")
    monkeypatch.setattr(base, "datetime", Jumped)

    def after_engine_turn(found):
        scheduler.reschedule_overdue()
        return found

    wait_for(lambda: after_engine_turn(sum(runs) > 3), "runs after the jump")
    put(store, LEAKING)
    wait_for(lambda: after_engine_turn(alerts(store)), "the alert")


def test_a_store_that_fails_is_told_of_once_and_tried_again(store, scheduler, monkeypatch, caplog):
    failures = []

    def full(*_):
        failures.append(True)
        raise StoreError("The disk is full.")

    put(store, LEAKING)
    with monkeypatch.context() as patch:
        patch.setattr(Planner, "refresh", full)
        scheduler.start()
        wait_for(lambda: len(failures) > 2, "three rounds")
    wait_for(lambda: alerts(store), "the alert")
    assert caplog.text.count("The disk is full.") == 1
