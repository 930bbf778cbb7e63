import json
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.upkeep import (
    HOURS_A_DAY,
    KW,
    PRICES,
    day,
    facts,
    finding,
    hours,
    make_site,
    step,
)
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.core.recommendation import ServiceRecord
from twin.core.results import NotAssessed, Severity
from twin.core.windows import Windows

FLAT = "electricity_per_kwh = {}\njobs.clean_condenser.price = 400\n"


def job_of(site, known, services=(), now=None):
    return make_plan(site, {"ch1": known}, services, now).recommendations[0]


def creeping(days=60, a_day=0.0005, **keywords):
    return facts(hours(days, lambda days: a_day * days, **keywords), finding(onset=30))


def severity(measure, value, **changes):
    return Severity(measure=measure, value=value, low=value, high=value, **changes)


def test_a_healthy_machine_needs_nothing():
    assert make_plan(make_site(), {"ch1": facts(hours(30))}).recommendations == []


def test_no_readings_give_no_plan():
    assert make_plan(make_site(), {"ch1": facts(Windows(), status="no_data")}).as_of is None


def test_waste_is_priced_in_energy_money_and_co2():
    site = make_site(f"{PRICES}\nco2_kg_per_kwh = 0.3")
    gas = finding("non_condensables", extra_energy_kwh=1200)
    job = job_of(site, facts(hours(30, step(0.1)), gas))
    month_kwh = 0.1 * KW * HOURS_A_DAY * 30
    assert job.month_of_delay.model_dump(exclude_none=True) == pytest.approx(
        {"kwh": month_kwh, "money": 0.2 * month_kwh, "co2_kg": 0.3 * month_kwh}, rel=0.01
    )
    assert job.wasted_so_far.model_dump(exclude_none=True) == pytest.approx(
        {"kwh": 1200, "money": 240, "co2_kg": 360}
    )
    assert (job.action, job.verdict, job.job_cost) == ("purge_non_condensables", "worth_doing", 290)
    assert job.payback_days == 25
    assert job.due == day(11 + 2).date()
    assert "assumed to take 4 h" in " ".join(job.assumptions)


@pytest.mark.parametrize(
    ("tariff", "a_month"),
    [
        ('time_of_use = [{ price_per_kwh = 0.5, start = "08:00", end = "14:00" }]', 1800 * 0.3),
        ('time_of_use = [{ price_per_kwh = 0.5, start = "20:00", end = "08:00" }]', 1800 * 0.1),
        ('time_of_use = [{ price_per_kwh = 0.8, days = ["sun"] }]', 1800 * 0.2),
        ("time_of_use = [{ price_per_kwh = 0.5, months = [12, 1] }]", 1800 * 0.1),
        ("demand_per_kw_month = 20", 1800 * 0.1 + 5 * 20),
    ],
)
def test_tariffs_are_weighted_by_the_hours_that_the_machine_runs(tariff, a_month):
    known = facts(hours(30, step(0.1)), finding("non_condensables"))
    job = job_of(make_site(f"electricity_per_kwh = 0.1\n{tariff}"), known)
    assert job.month_of_delay.money == pytest.approx(a_month, rel=0.015)


def test_tariff_periods_follow_the_site_s_clock():
    peak = 'electricity_per_kwh = 0\ntime_of_use = [{ price_per_kwh = 1, end = "08:00" }]'
    known = facts(hours(30, step(0.1)), finding("non_condensables"))
    month = job_of(make_site(peak, site='timezone = "Asia/Tokyo"'), known).month_of_delay
    assert month.money / month.kwh == pytest.approx(5 / 12, rel=0.01)


def test_missing_prices_give_the_job_without_money_and_say_so():
    job = job_of(make_site(""), creeping())
    assert (job.action, job.verdict) == ("clean_condenser", "needed")
    assert job.due == job.outlook.likely or job.due == day(31 + 60).date()
    assert job.month_of_delay.kwh > 0
    assert (job.job_cost, job.month_of_delay.money, job.payback_days) == (None, None, None)
    assert job.missing_prices == ["costs.electricity_per_kwh", "costs.labour_per_hour"]
    assert "Prices are missing" in job.summary


def test_cleaning_is_dated_at_the_optimum_and_sooner_as_energy_gets_dearer():
    jobs = [job_of(make_site(FLAT.format(price)), creeping()) for price in (0.04, 0.15, 0.6)]
    for job, price in zip(jobs, (0.04, 0.15, 0.6), strict=True):
        slope = 0.0005 / HOURS_A_DAY * KW * price
        assert job.best_interval_run_hours == pytest.approx(np.sqrt(2 * 400 / slope), rel=0.1)
        assert (job.due - day(0).date()).days == pytest.approx(
            job.best_interval_run_hours / HOURS_A_DAY, abs=4
        )
    assert [job.verdict for job in jobs] == ["not_yet", "not_yet", "worth_doing"]
    assert jobs[0].urgency == "info"


def test_cleaning_that_never_pays_has_no_date():
    job = job_of(make_site(FLAT.format(0.0001)), creeping())
    assert (job.verdict, job.due, job.visit) == ("not_yet", None, None)
    assert "not worth doing yet" in job.summary


def test_fouling_that_costs_capacity_is_needed_however_cheap_the_energy():
    weak = finding(severity=severity("air flow lost", 0.5, capacity_change=-0.2))
    job = job_of(make_site(FLAT.format(0.0001)), facts(hours(30, step(0.2)), weak))
    assert (job.verdict, job.due) == ("needed", day(25).date())


def test_a_date_that_has_passed_stays_put():
    site = make_site(FLAT.format(0.6))
    first, later = (job_of(site, creeping(days)) for days in (80, 95))
    assert first.id == later.id
    assert [(job.due - day(0).date()).days for job in (first, later)] == pytest.approx(
        [67, 67], abs=2
    )


def test_the_limit_is_forecast_from_the_measured_trend():
    outlook = job_of(make_site(), creeping()).outlook
    assert outlook.earliest <= day(100).date() <= outlook.latest
    assert (outlook.latest - outlook.earliest).days < 20
    assert outlook.evidence > 0.8


def test_a_limit_that_may_be_behind_it_is_not_promised_for_later():
    nearly = facts(hours(30, step(0.0498)), finding("condenser_fouling"))
    outlook = job_of(make_site(), nearly).outlook
    assert not outlook.reached
    assert outlook.summary.endswith("but it could have been reached already.")


def test_fouling_that_a_drifting_power_reference_hides_is_seen_in_the_approach():
    known = creeping(50)
    known.windows["excess"][:] -= 0.03
    job = job_of(make_site(), known)
    assert job.month_of_delay.kwh == pytest.approx(0.032 * KW * HOURS_A_DAY * 30, rel=0.1)
    assert abs((job.outlook.likely - day(100).date()).days) < 10
    assert "going by the approach" in job.assumptions[0]


def test_power_that_drifts_by_itself_forecasts_no_fouling():
    drifting = hours(60)
    drifting["excess"][:] += np.linspace(0, 0.04, len(drifting))
    (outlook,) = make_plan(make_site(), {"ch1": facts(drifting)}).outlooks["ch1"]
    assert (outlook.earliest or date.max) > day(400).date()


def test_one_odd_hour_of_a_new_day_is_no_trend():
    spike = hours(60 + 9 / 24, step(0.05, 60))
    (outlook,) = make_plan(make_site(), {"ch1": facts(spike)}).outlooks["ch1"]
    assert spike["excess"][-1] > 0.04
    assert (outlook.earliest or date.max) > day(400).date()


def test_a_coil_does_not_foul_while_the_machine_is_off():
    site = make_site(keys="maintenance.season = [5, 6, 7]")
    likely = job_of(site, creeping()).outlook.likely
    assert abs((likely - date(2026, 5, 8)).days) < 7


def test_a_service_restarts_the_forecast():
    sawtooth = facts(hours(90, lambda days: 0.0005 * (days % 60)))
    cleaning = ServiceRecord(id=1, asset="ch1", action="clean_condenser", time=day(60))
    (outlook,) = make_plan(make_site(), {"ch1": sawtooth}, [cleaning]).outlooks["ch1"]
    assert outlook.earliest <= day(160).date() <= outlook.latest


def test_a_machine_whose_fouling_cannot_be_seen_is_cleaned_by_its_run_hours():
    blind = facts(hours(30), not_assessed=[NotAssessed(fault="condenser_fouling", missing=["x"])])
    assert make_plan(make_site(), {"ch1": blind}).recommendations == []
    urban, dusty = (
        job_of(make_site(keys=f"maintenance = {{ last_cleaned = 2025-05-01{dust} }}"), blind)
        for dust in ("", ", dust_ug_per_m3 = 400")
    )
    assert day(0).date() < dusty.due < urban.due
    assert "rests on run hours and a model" in urban.summary


@pytest.mark.parametrize("fault", ["refrigerant_leak", "compressor_wear"])
def test_a_leak_or_a_failing_compressor_is_urgent_though_it_saves_energy(fault):
    job = job_of(make_site(), facts(hours(30, step(-0.02)), finding(fault)))
    assert (job.verdict, job.urgency, job.due, job.rank) == (
        "urgent",
        "critical",
        day(11).date(),
        1,
    )
    assert job.waste_is_unknown and job.wasted_so_far.kwh is None


def test_a_leak_is_told_in_kg_and_co2_with_the_date_of_critical_charge():
    site = make_site(f"{PRICES}\nrefrigerant_per_kg = 40", 'charge = "20 kg"')
    leak = finding("refrigerant_leak", 30, severity=severity("charge lost", 0.12))
    job = job_of(site, facts(hours(60, lambda days: 0.0005 * days), leak))
    assert (job.leak.lost_kg, job.leak.co2e_tonnes) == pytest.approx((2.4, 5.01), abs=0.01)
    assert job.leak.next_month_kg == pytest.approx(1.1, abs=0.15)
    assert abs((job.outlook.likely - day(105).date()).days) < 7
    assert job.job_cost == pytest.approx(5 * 60 + 2.4 * 40 + 50)


def test_a_suspected_fault_sends_nobody():
    job = job_of(make_site(), facts(hours(30, step(0.1)), finding(state="suspected", opened=None)))
    assert (job.verdict, job.due, job.is_due(date.max)) == ("watch", None, False)


def test_two_faults_share_the_waste():
    both = facts(hours(30, step(0.1)), finding("non_condensables"), finding("valve_clogging"))
    jobs = make_plan(make_site(), {"ch1": both}).recommendations
    assert [job.month_of_delay.kwh for job in jobs] == pytest.approx([900, 900], rel=0.01)


def test_a_gas_heater_is_priced_as_gas():
    heater = 'kind = "water_heater"\nfuel = "gas"\nvolume = "200 L"\nrated_input = "12 kW"'
    points = 'points = { tank_temp = { unit = "degC" }, running = {} }'
    site = parse_site(f"[costs]\n{PRICES}\ngas_per_kwh = 0.07\n[assets.ch1]\n{heater}\n{points}")
    month = job_of(site, facts(hours(30, step(0.1)), finding("high_standby_loss"))).month_of_delay
    assert (month.money, month.co2_kg) == pytest.approx((1800 * 0.07, 1800 * 0.18), rel=0.01)


def test_wasted_water_is_priced_as_water():
    points = 'water_flow.unit = "L/s", outdoor_temp.unit = "degC", outdoor_rh.unit = "%"'
    cooler = f'[assets.ch1]\nkind = "precooler"\npoints = {{ {points} }}'
    history = hours(30)
    history.columns["water_flow"] = 0.15 * history["run_hours"]
    known = facts(history, finding("wasted_water", severity=severity("more water", 0.5)))
    job = job_of(parse_site(f"[costs]\nwater_per_m3 = 2\n{cooler}"), known)
    m3_a_day = 0.05 * 3.6 * HOURS_A_DAY
    assert job.wasted_so_far.water_m3 == pytest.approx(20 * m3_a_day)
    assert job.month_of_delay.money == pytest.approx(2 * 30 * m3_a_day, rel=0.01)
    assert "costs.water_per_m3" in job_of(parse_site(cooler), known).missing_prices


@settings(max_examples=30)
@given(
    st.floats(0.4, 40),
    st.floats(-0.5, 3),
    st.floats(0, 39),
    st.sampled_from([fault.name for fault in make_site().assets["ch1"].faults()]),
    st.sampled_from(["", PRICES, "electricity_per_kwh = 0\nlabour_per_hour = 0"]),
    st.sampled_from([0, 30, 900]),
)
def test_any_fault_gets_one_job_with_finite_figures(days, level, onset, fault, costs, silence):
    site, size = make_site(costs), severity("charge lost", abs(level) / 3)
    category = site.assets["ch1"].fault(fault).category
    found = finding(fault, min(onset, days), severity=size, category=category)
    known = facts(hours(days, step(level, onset)), found)
    plan = make_plan(site, {"ch1": known}, now=day(days + silence))
    expected = [] if fault in ("baseline_shift", "data_gap") else [found.id]
    assert [job.finding_id for job in plan.recommendations] == expected
    json.dumps(plan.model_dump(), default=str, allow_nan=False)
