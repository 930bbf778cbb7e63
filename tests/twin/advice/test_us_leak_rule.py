from datetime import date

import pytest

from tests.support.upkeep import day, facts, finding, hours, make_site, site_text, step
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.core.recommendation import ServiceRecord
from twin.core.results import Severity

US = 'maintenance.leak_check_rules = "us"\n'
CHILLER = US + 'charge = "100 lb"'
HISTORY = hours(30)
NEW_YEAR = (date(2026, 1, 1) - day(0).date()).days


def done(action, number, pounds=None):
    """On a day of 2026, from 0."""
    kg = pounds and pounds * 0.45359237
    time = day(NEW_YEAR + number)
    return ServiceRecord(id=number, asset="ch1", action=action, time=time, refrigerant_added_kg=kg)


def jobs(*services, keys=CHILLER, today=60, site=None):
    plan = make_plan(
        site or make_site(keys=keys), {"ch1": facts(HISTORY)}, services, day(NEW_YEAR + today)
    )
    return plan.recommendations


def deadlines(*services, **keywords):
    return [(job.action, str(job.due)) for job in jobs(*services, **keywords)]


def test_nothing_is_due_until_the_leak_rate_is_over_the_limit():
    assert jobs() == jobs(done("leak_check", 10, 10)) == []


def test_a_top_up_over_the_limit_needs_a_repair_within_30_days_of_the_first():
    first, second = done("leak_check", 10, 11), done("leak_check", 30, 5)
    assert deadlines(first) == deadlines(first, second) == [("repair_leak", "2026-02-10")]
    assert "11% a year, over the limit of 10%. 40 CFR 84.106" in jobs(first)[0].summary


def test_the_rate_is_annualized_from_the_addition_before():
    (job,) = jobs(done("leak_check", 0, 3), done("leak_check", 73, 3), today=80)
    assert "leak rate of 15% a year" in job.summary


def test_a_repair_is_tested_within_10_days_and_inspected_until_a_year_has_passed():
    log = [done("repair_leak", 10, 20), done("leak_check", 15), done("leak_check", 370)]
    assert deadlines(*log[:1]) == [("leak_check", "2026-01-21")]
    assert deadlines(*log[:2]) == [("leak_check", "2027-01-16")]
    assert deadlines(*log, today=400) == []
    assert deadlines(*log[:2], keys=f"{CHILLER}\nmaintenance.leak_detection_system = true") == []


def test_large_process_machines_have_a_higher_limit_and_quarterly_inspections():
    keys = US + 'charge = "500 lb"\nmaintenance.leak_rate_category = "industrial"'
    assert deadlines(done("repair_leak", 10, 150), keys=keys) == []
    log = done("repair_leak", 10, 151), done("leak_check", 15)
    assert deadlines(*log, keys=keys) == [("leak_check", "2026-04-16")]


def test_a_machine_that_takes_125_percent_in_a_year_is_to_be_reported():
    (job,) = jobs(done("repair_leak", 10, 70), done("repair_leak", 50, 60))
    assert "130% of its charge in 2026: report it to the EPA by 2027-03-01" in job.summary


@pytest.mark.parametrize(
    ("before", "after", "covered"),
    [
        ("100 lb", "15 lb", True),
        ("100 lb", "14.9 lb", False),
        ("R410A", "R513A", True),
        ("R410A", "R22", False),
        ("R410A", "R1234ze", False),
        ('"chiller"', '"split"', False),
        ('"chiller"', '"split"\nmaintenance.leak_rate_category = "comfort"', True),
        ('"chiller"', '"chiller"\nmaintenance.leak_rate_category = "exempt"', False),
        (US, "", False),
    ],
)
def test_who_is_covered(before, after, covered):
    text = site_text(keys=CHILLER, site='timezone = "America/Chicago"').replace(before, after)
    assert bool(jobs(done("repair_leak", 10, 14), site=parse_site(text))) == covered


def test_refrigerant_added_before_2026_starts_no_deadline():
    assert jobs(done("repair_leak", -5, 40)) == []


def test_the_first_leak_rate_of_2026_is_over_365_days_whatever_went_before():
    assert jobs(done("leak_check", -20, 3), done("leak_check", 10, 3)) == []


def test_a_retrofit_s_charge_is_no_leak_and_the_old_refrigerant_was_not_covered():
    change = 'changes = [{ since = 2026-02-01, refrigerant = "R407C" }]'
    site = parse_site(site_text(keys=f"{CHILLER}\n{change}").replace("R410A", "R22"))
    log = [done("leak_check", 10, 40), done("leak_check", 32, 100)]
    assert jobs(*log, site=site) == []
    (job,) = jobs(*log, done("leak_check", 105, 3), site=site, today=110)
    assert "leak rate of 15% a year" in job.summary


def test_only_a_process_machine_is_told_of_the_120_days_for_a_shutdown():
    industrial, added = f'{CHILLER}\nmaintenance.leak_rate_category = "industrial"', 40
    (job,) = jobs(done("leak_check", 10, added), keys=industrial)
    assert "30 days, or 120 if the process must be shut down" in job.summary
    assert "120" not in jobs(done("leak_check", 10, added))[0].summary


@pytest.mark.parametrize(
    ("keys", "told"), [("", True), ('maintenance.leak_rate_category = "exempt"', False)]
)
def test_a_leaking_split_is_told_that_its_exemption_is_assumed(keys, told):
    site = parse_site(site_text(keys=f"{CHILLER}\n{keys}").replace('"chiller"', '"split"'))
    lost = Severity(measure="charge lost", value=0.15, low=0.1, high=0.2)
    known = facts(hours(30, step(0.1)), finding("refrigerant_leak", severity=lost))
    (job,) = make_plan(site, {"ch1": known}, [], day(NEW_YEAR + 20)).recommendations
    assert ("is taken to exempt it" in " ".join(job.assumptions)) == told


def test_a_leak_that_the_twin_found_is_one_job_that_names_the_rule():
    lost = Severity(measure="charge lost", value=0.15, low=0.1, high=0.2)
    known = facts(hours(30, step(0.1)), finding("refrigerant_leak", severity=lost))
    services, now = [done("leak_check", 10, 11)], day(NEW_YEAR + 20)
    (job,) = make_plan(make_site(keys=CHILLER), {"ch1": known}, services, now).recommendations
    assert job.verdict == "urgent"
    assert "40 CFR 84.106 requires the repair within 30 days" in " ".join(job.assumptions)
