"""What each category of finding does to the plan."""

import pytest

from tests.support.upkeep import HOURS_A_DAY, KW, day, facts, finding, hours, make_site, step
from twin.advice.plan import make_plan
from twin.config.jobs import actions_of
from twin.core.recommendation import ServiceRecord, Waste
from twin.equipment.fault import Fault

SITE = make_site()
CLEANING = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))


@pytest.fixture(autouse=True)
def operation_faults(monkeypatch):
    """Advice goes by the category, so any names will do."""
    kind = type(SITE.assets["ch1"])
    faults = [
        Fault(name=name, title=name, check="", category="operation", action=name, action_title=name)
        for name in ("wasteful", "cycling")
    ]
    monkeypatch.setattr(kind, "all_faults", [*kind.all_faults, *faults])


def shift(onset=20, **changes):
    fields = {"category": "baseline", "recalibrate_from": day(onset)}
    return finding("baseline_shift", onset, **fields | changes)


def operation(fault="wasteful", kw=None, kwh=None):
    return finding(
        fault, category="operation", extra_power_kw=kw, extra_energy_kwh=kwh, evidence=[]
    )


def plan_of(known, *services):
    return make_plan(SITE, {"ch1": known}, services)


def test_a_shift_or_a_gap_makes_no_job_and_the_plan_says_that_it_cannot_tell():
    found = shift(), finding("data_gap", category="data")
    plan = plan_of(facts(hours(40), *found, status="inconclusive", reason="Why.", since=day(20)))
    assert (plan.recommendations, plan.outlooks) == ([], {})
    assert dict(plan.inconclusive["ch1"]) == {"reason": "Why.", "since": day(20)}
    assert not {"recalibrate", "restore_data"} & actions_of(SITE.assets["ch1"]).keys()


def test_nothing_is_forecast_on_a_baseline_that_no_longer_fits():
    history = hours(60, lambda days: 0.0005 * days)
    assert plan_of(facts(history)).outlooks
    assert not plan_of(facts(history, shift())).outlooks
    assert not plan_of(facts(history, status="inconclusive")).outlooks
    assert plan_of(facts(history, finding(onset=30))).recommendations[0].outlook
    assert not plan_of(facts(history, finding(onset=30), shift())).recommendations[0].outlook


@pytest.mark.parametrize("known", [{"kw": 10}, {"kwh": 10 * HOURS_A_DAY * 30}])
def test_an_operation_finding_is_priced_from_its_own_energy(known):
    (job,) = plan_of(facts(hours(40), operation(**known))).recommendations
    assert job.category == "operation" and job.job_cost and job.payback_days
    assert job.month_of_delay.kwh == pytest.approx(10 * HOURS_A_DAY * 30, rel=0.01)
    assert job.month_of_delay.money == pytest.approx(0.2 * job.month_of_delay.kwh)


def test_its_energy_is_unknown_rather_than_zero():
    (job,) = plan_of(facts(hours(40), operation("cycling"))).recommendations
    assert job.due and job.waste_is_unknown
    assert job.month_of_delay == job.wasted_so_far == Waste()


@pytest.mark.parametrize("kw", [2, 5, 15])
def test_no_energy_is_counted_twice_beside_a_machine_fault(kw):
    run_hours, fault_kw = 30 * HOURS_A_DAY, 0.1 * KW
    fault = finding("non_condensables", extra_energy_kwh=fault_kw * run_hours)
    found = operation(kw=kw, kwh=kw * run_hours), operation("cycling", 1, run_hours), fault
    jobs = plan_of(facts(hours(40, step(0.1)), *found)).recommendations
    (repair,) = [job for job in jobs if job.category == "equipment"]
    assert len(jobs) == 3
    assert repair.month_of_delay.kwh == pytest.approx(fault_kw * run_hours, rel=0.02)
    for part in ("month_of_delay", "wasted_so_far"):
        total = sum(getattr(job, part).kwh or 0 for job in jobs)
        assert total == pytest.approx(max(kw, fault_kw) * run_hours, rel=0.02)


@pytest.mark.parametrize(("days", "outcome"), [(33, "pending"), (35, "not_fixed")])
def test_a_change_of_operation_has_two_weeks_to_show(days, outcome):
    service = CLEANING.model_copy(update={"action": "cycling"})
    plan = plan_of(facts(hours(days), operation("cycling")), service)
    assert plan.verifications[0].outcome == outcome


@pytest.mark.parametrize(
    ("found", "change", "words"),
    [
        ([shift()], -0.08, "better than its baseline: recalibrate from 2025-05-21"),
        ([shift()], 0.08, "unlike its baseline: recalibrate"),
        ([shift(recalibrate_from=None)], -0.08, None),
        ([shift(10)], -0.08, None),
        ([shift(30)], -0.08, None),
    ],
)
def test_a_service_that_a_shift_follows_advises_a_new_baseline(found, change, words):
    (done,) = plan_of(facts(hours(40, step(change, 20)), *found), CLEANING).verifications
    assert done.outcome == "no_finding"
    assert words in done.summary if words else "recalibrate" not in done.summary
