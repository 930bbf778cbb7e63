from datetime import date

import pytest

from tests.support.upkeep import PRICES, cleared, day, facts, finding, hours, make_site, step
from twin.advice.plan import make_plan
from twin.core.errors import InputError
from twin.core.recommendation import ServiceRecord

GASSY = facts(hours(30, step(0.1)), finding("non_condensables", extra_energy_kwh=1200))


def changed(*changes, costs=f"{PRICES}\nco2_kg_per_kwh = 0.3"):
    return make_site(f"{costs}\nchanges = [{', '.join(f'{{ {each} }}' for each in changes)}]")


def job_of(site):
    return make_plan(site, {"ch1": GASSY}).recommendations[0]


def test_past_waste_keeps_the_price_of_its_day():
    job = job_of(changed("since = 2025-05-26, electricity_per_kwh = 0.6, co2_kg_per_kwh = 0.1"))
    assert job.wasted_so_far.money == pytest.approx(900 * 0.2 + 300 * 0.6, rel=0.005)
    assert job.wasted_so_far.co2_kg == pytest.approx(900 * 0.3 + 300 * 0.1, rel=0.005)
    assert job.month_of_delay.money == pytest.approx(0.6 * job.month_of_delay.kwh)


def test_a_change_to_come_prices_the_days_after_it():
    now = job_of(changed())
    job = job_of(changed("since = 2025-06-09, electricity_per_kwh = 0.5, labour_per_hour = 99"))
    assert (job.wasted_so_far, job.job_cost) == (now.wasted_so_far, now.job_cost)
    assert job.month_of_delay.money == pytest.approx(job.month_of_delay.kwh * 0.4)
    assert job.payback_days < now.payback_days


def test_a_saving_is_not_priced_again():
    known = {"ch1": facts(hours(40, step(0.1, 10, 20)), cleared(21))}
    cleaning = [ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(20))]
    old, later, earlier = (
        make_plan(site, known, cleaning).verifications[0].money_a_year.value
        for site in (
            changed(),
            changed("since = 2025-05-25, electricity_per_kwh = 0.4"),
            changed("since = 2025-05-15, electricity_per_kwh = 0.4"),
        )
    )
    assert (later, earlier) == pytest.approx((old, 2 * old))


def test_days_before_the_first_price_are_not_priced():
    job = job_of(changed("since = 2025-05-26, electricity_per_kwh = 0.6", costs=""))
    assert job.wasted_so_far.money is None
    assert job.month_of_delay.money > 0


def test_what_a_change_leaves_out_carries_on_in_any_order():
    costs = changed(
        "since = 2026-01-01, jobs.repair_leak.price = 900",
        "since = 2025-01-01, labour_per_hour = 80, jobs.clean_condenser.price = 400",
    ).costs
    assert costs.on(date(2024, 12, 31)).labour_per_hour == 60
    latest = costs.on(date(2026, 1, 1))
    assert (latest.labour_per_hour, latest.electricity_per_kwh) == (80, 0.2)
    assert latest.jobs.keys() == {"repair_leak", "clean_condenser"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["since = 2025-01-01"], "give the prices that change"),
        (["electricity_per_kwh = 0.3"], "since"),
        (["since = 2025-01-01, electricity_per_kwh = 30"], "since 2025-01-01, .* in cents"),
        (["since = 2025-01-01, water_per_m3 = 2"] * 2, "two entries since 2025-01-01"),
        (['since = 2025-01-01, currency = "USD"'], "currency"),
        (["since = 2025-01-01, jobs.clean_coil.price = 5"], "changes.0.jobs.clean_coil"),
    ],
)
def test_a_bad_change_is_refused_with_its_place(changes, words):
    with pytest.raises(InputError, match=words):
        changed(*changes)
