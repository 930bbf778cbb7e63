from datetime import date

import pytest

from tests.support.upkeep import day, facts, hours, make_site
from twin.advice.history import add_months
from twin.advice.plan import make_plan
from twin.core.recommendation import ServiceRecord

CHECKED = "maintenance.last_leak_check = 2025-03-31"


def checks(keys, services=(), site='timezone = "Europe/Lisbon"'):
    plan = make_plan(make_site(keys=keys, site=site), {"ch1": facts(hours(30))}, services)
    return plan.recommendations


def service(action, number):
    return ServiceRecord(id=number, asset="ch1", action=action, time=day(number))


@pytest.mark.parametrize(
    ("keys", "due"),
    [
        ('charge = "2.3 kg"', None),
        ('charge = "2.4 kg"', date(2026, 3, 31)),
        ('charge = "24 kg"', date(2025, 9, 30)),
        ('charge = "240 kg"', date(2025, 6, 30)),
        ('charge = "24 kg"\nmaintenance.leak_detection_system = true', date(2026, 3, 31)),
        ('charge = "4 kg"\nmaintenance.hermetically_sealed = true', None),
        ('charge = "24 kg"\nmaintenance.leak_check_rules = "none"', None),
        ('maintenance.leak_check_every = "90 days"', date(2025, 6, 29)),
    ],
)
def test_checks_fall_due_by_the_charge(keys, due):
    assert [job.due for job in checks(f"{keys}\n{CHECKED}")] == ([due] if due else [])


def test_staff_are_reminded_ahead():
    usual, early = (
        checks(f'charge = "24 kg"\n{CHECKED}\n{notice}')[0]
        for notice in ("", 'maintenance.leak_check_notice = "30 days"')
    )
    assert (usual.remind_on, early.remind_on) == (date(2025, 9, 16), date(2025, 8, 31))


@pytest.mark.parametrize(
    "zone", ["UTC", "Australia/Sydney", "Europe/London", "Europe/Moscow", "Atlantic/Bermuda"]
)
def test_the_eu_s_rules_are_not_assumed_elsewhere(zone):
    site = f'timezone = "{zone}"'
    assert checks('charge = "24 kg"', site=site) == []
    assert checks('charge = "24 kg"\nmaintenance.leak_check_rules = "eu"', site=site)


def test_without_a_record_it_says_that_a_check_may_be_due_sooner():
    (job,) = checks('charge = "24 kg"')
    assert job.due == date(2025, 11, 1)
    assert "No check is on record" in job.summary


def test_a_repair_is_checked_after_a_day_s_running_and_within_a_month():
    repair, same_day, later = (
        service("repair_leak", 20),
        *(service("leak_check", n) for n in (20, 25)),
    )
    for services in ([repair], [repair, same_day]):
        (job,) = checks('charge = "24 kg"', services)
        assert (job.not_before, job.due) == (date(2025, 5, 23), date(2025, 6, 21))
    (next_one,) = checks('charge = "24 kg"', [repair, later])
    assert next_one.due == date(2025, 11, 26)
    assert next_one.id != job.id


def test_months_end_on_a_day_that_exists():
    assert add_months(date(2023, 11, 30), 3) == date(2024, 2, 29)
