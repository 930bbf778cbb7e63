from datetime import date, datetime

import pytest

from tests.support.upkeep import (
    HandClock,
    alerts,
    cleared,
    day,
    facts,
    finding,
    hours,
    make_site,
    put,
    step,
)
from twin.core.errors import InputError
from twin.planning import actions
from twin.planning.planner import Planner
from twin.planning.progress import work_by_asset
from twin.planning.stored import read_plan

SITE = make_site(names=("ch1", "elsewhere"))
HISTORY = hours(15, step(0.1))


def due_alerts(store):
    return [alert for alert in alerts(store) if alert["type"] == "job.due"]


@pytest.fixture
def clock():
    return HandClock(15)


@pytest.fixture
def plan_on(store, clock):
    def plan(number):
        clock.day = number
        Planner(SITE, store, clock).refresh()
        return read_plan(store, SITE, clock=clock)

    return plan


@pytest.fixture
def job(store, plan_on):
    put(store, facts(HISTORY, finding()))
    return plan_on(15).recommendations[0]


def test_an_acknowledged_job_stays_in_the_plan_and_is_not_announced(store, clock, plan_on):
    put(store, facts(hours(15, step(0.015)), finding("non_condensables")))
    actions.decide(
        store, SITE, plan_on(15).recommendations[0].id, "acknowledged", " WO 17 ", clock=clock
    )
    (later,) = plan_on(30).recommendations
    assert (later.status, later.note, later.visit) == ("acknowledged", "WO 17", day(30).date())
    assert due_alerts(store) == []


def test_a_snoozed_job_comes_back_and_is_announced_again(store, clock, job, plan_on):
    assert (
        actions.decide(store, SITE, job.id, "snoozed", until=3, clock=clock).snoozed_until
        == day(18).date()
    )
    assert (plan_on(17.9).recommendations[0].status, len(due_alerts(store))) == ("snoozed", 1)
    assert (plan_on(18.01).recommendations[0].status, len(due_alerts(store))) == ("open", 2)
    assert len({alert["id"] for alert in due_alerts(store)}) == 2


def test_a_dismissed_job_stays_so_until_it_is_reopened(store, clock, job, plan_on):
    actions.decide(store, SITE, job.id, "dismissed", clock=clock)
    assert plan_on(100).recommendations[0].status == "dismissed"
    assert work_by_asset(store, SITE, clock)["ch1"].jobs == 0
    assert actions.decide(store, SITE, job.id, "open", clock=clock).status == "open"


def test_a_dismissed_suspicion_comes_back_when_it_is_confirmed(store, clock, plan_on):
    put(store, facts(HISTORY, finding("refrigerant_leak", state="suspected", opened=None)))
    actions.decide(store, SITE, plan_on(15).recommendations[0].id, "dismissed", clock=clock)
    put(store, facts(HISTORY, finding("refrigerant_leak")))
    assert (plan_on(15).recommendations[0].status, len(due_alerts(store))) == ("open", 1)


def test_a_service_ends_its_job_and_its_result_outlives_the_evidence(store, clock, job, plan_on):
    service = actions.record_service(store, SITE, "ch1", job.action, cost=310, clock=clock)
    plan = read_plan(store, SITE, clock=clock)
    assert (plan.total, plan.verifications[0].outcome, service.time) == (0, "pending", day(15))
    put(store, facts(hours(25, step(0.1, 10, 15)), cleared(16)))
    (done,) = plan_on(25).verifications
    assert (done.outcome, done.service.cost) == ("fixed", 310)
    assert done.share_saved.value == pytest.approx(0.1, abs=0.002)
    put(store, facts(hours(25), status="learning"))
    assert plan_on(26).verifications == plan_on(900).verifications == [done]


def test_a_mistaken_service_can_be_taken_back(store, clock, job):
    service = actions.record_service(store, SITE, "ch1", job.action, clock=clock)
    with pytest.raises(InputError, match="already on record"):
        actions.record_service(store, SITE, "ch1", job.action, clock=clock)
    actions.remove_service_record(store, SITE, service.id, clock=clock)
    plan = read_plan(store, SITE, clock=clock)
    assert ([each.id for each in plan.recommendations], plan.verifications) == ([job.id], [])
    with pytest.raises(InputError, match="no service 1"):
        actions.remove_service_record(store, SITE, service.id, clock=clock)


def test_a_day_alone_is_its_noon_but_never_the_future(store, clock, job):
    times = [
        actions.record_service(store, SITE, "ch1", job.action, time=day(n).date(), clock=clock).time
        for n in (12, 15)
    ]
    assert times == [day(12.5), day(15)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"asset_id": "ch2"}, 'no asset "ch2"'),
        ({"asset_id": "elsewhere"}, "does not hold elsewhere"),
        ({"action": "clean_condensor"}, "clean_condenser"),
        ({"time": day(16)}, "future"),
        ({"time": date(9999, 12, 31)}, "9999"),
        ({"time": datetime.fromisoformat("0001-01-01T00:00+05:00")}, "year"),
        ({"cost": -1}, "cost = -1"),
        ({"cost": float("nan")}, "cost = nan"),
        ({"cost": 1e9}, "cost = 1e"),
        ({"refrigerant_added_kg": -2}, "refrigerant"),
        ({"note": "x" * 2001}, "2,000"),
    ],
)
def test_a_bad_service_is_refused_and_not_logged(store, clock, job, changes, message):
    entry = {"asset_id": "ch1", "action": job.action} | changes
    with pytest.raises(InputError, match=message):
        actions.record_service(store, SITE, clock=clock, **entry)
    assert read_plan(store, SITE, clock=clock).verifications == []


@pytest.mark.parametrize("until", [0, -1, 731, 10**30, day(15).date(), date.max])
def test_a_snooze_must_end_in_the_next_two_years(store, clock, job, until):
    with pytest.raises(InputError, match="1 to 730 days"):
        actions.decide(store, SITE, job.id, "snoozed", until=until, clock=clock)


@pytest.mark.parametrize("job_id", ["", "0123456789", "' OR 1=1 --", "\udcff"])
def test_an_unknown_job_is_refused(store, clock, job, job_id):
    with pytest.raises(InputError, match="has no job"):
        actions.decide(store, SITE, job_id, "dismissed", clock=clock)
