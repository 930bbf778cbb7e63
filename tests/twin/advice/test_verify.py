import numpy as np
import pytest

from tests.support.upkeep import (
    HOURS_A_DAY,
    KW,
    cleared,
    day,
    facts,
    finding,
    hours,
    make_site,
    step,
)
from twin.advice.plan import make_plan
from twin.core.recommendation import ServiceRecord
from twin.core.windows import Windows

CLEANING = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))


def plan_after(known, service=CLEANING):
    return make_plan(make_site(), {"ch1": known}, [service])


def test_the_job_waits_while_its_service_is_being_judged():
    plan = plan_after(facts(hours(21, step(0.1)), finding()))
    assert (plan.verifications[0].outcome, plan.recommendations) == ("pending", [])


def test_a_service_that_worked_reports_its_saving():
    plan = plan_after(facts(hours(30, step(0.1, 10, 20), noise=0.02), cleared(21)))
    (done,) = plan.verifications
    assert (done.outcome, plan.recommendations) == ("fixed", [])
    assert done.kwh_a_year.value == pytest.approx(0.1 * KW * HOURS_A_DAY * 365, rel=0.06)
    assert done.kwh_a_year.low < done.kwh_a_year.value < done.kwh_a_year.high
    assert done.money_a_year.value == pytest.approx(0.2 * done.kwh_a_year.value)


def test_the_interval_of_a_saving_holds_the_planted_one_about_four_times_in_five():
    histories = (hours(26, step(0.1, 10, 20), noise=0.03, seed=seed) for seed in range(100))
    savings = [plan_after(facts(h, cleared(21))).verifications[0].share_saved for h in histories]
    assert 0.7 <= np.mean([saving.low < 0.1 < saving.high for saving in savings]) <= 0.92


def test_a_service_that_did_nothing_brings_the_job_back_as_a_new_one():
    known = facts(hours(30, step(0.1), noise=0.02, seed=2), finding())
    plan = plan_after(known)
    (job,), (done,) = plan.recommendations, plan.verifications
    assert done.outcome == "not_fixed"
    assert abs(done.share_saved.value) < 0.01
    assert "did not cure it" in job.summary
    assert job.id != make_plan(make_site(), {"ch1": known}).recommendations[0].id


def test_nobody_is_sent_back_for_a_finding_whose_signs_have_faded():
    plan = plan_after(facts(hours(30, step(0.1, 10, 20)), finding()))
    assert (plan.verifications[0].outcome, plan.recommendations) == ("pending", [])


def test_a_sensor_that_keeps_every_hour_from_being_judged_is_not_on_trial_for_ever():
    history = hours(30)
    unjudged = Windows(history.time_ms, {"run_hours": history["run_hours"]})
    dead = finding("sensor_fault", point="power", evidence=[])
    plan = plan_after(facts(unjudged, dead), CLEANING.model_copy(update={"action": "check_sensor"}))
    assert plan.verifications[0].outcome == "not_fixed"
    assert plan.recommendations[0].title == "Check the sensor: power"


def test_another_job_does_not_stand_for_the_one_that_is_needed():
    other = CLEANING.model_copy(update={"action": "repair_leak"})
    plan = plan_after(facts(hours(21, step(0.1)), finding()), other)
    assert plan.verifications[0].outcome == "no_finding"
    assert [job.action for job in plan.recommendations] == ["clean_condenser"]


def test_a_sensor_check_shows_no_saving_though_the_meter_reads_less_after_it():
    history = hours(30, step(0.1, 10, 20), noise=0.02)
    ended = {"state": "resolved", "resolved": day(21), "resolution": "cleared"}
    known = facts(history, finding("sensor_fault", point="power", **ended))
    check = CLEANING.model_copy(update={"action": "check_sensor"})
    (done,) = plan_after(known, check).verifications
    assert done.outcome == "fixed" and "sav" not in done.summary
    assert (done.share_saved, done.kwh_a_year, done.money_a_year) == (None, None, None)
    assert plan_after(known).verifications[0].share_saved.low > 0
