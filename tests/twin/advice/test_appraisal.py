"""No recommendation contradicts its own figures, and none swings from one day to the next."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from benchmarks.maintenance_consistency import (
    CHILLER,
    contradictions,
    in_the_tropics,
    planted,
    simulated,
)
from tests.support.upkeep import PRICES, day, facts, finding, hours, make_site, step
from twin.advice.plan import make_plan
from twin.config.loader import parse_site
from twin.core.results import Severity
from twin.simulation.scenario import Trouble
from twin.simulation.telemetry import simulate


def job_of(site, known, now=None):
    return make_plan(site, {"ch1": known}, now=now).recommendations[0]


def lost(share):
    return Severity(measure="charge lost", value=share, low=0.8 * share, high=1.2 * share)


def test_no_recommendation_contradicts_its_own_figures():
    verdicts = set()
    for seed in range(250):
        plan = planted(seed)
        assert list(contradictions(plan)) == [], seed
        verdicts |= {job.verdict for job in plan.recommendations}
    assert verdicts == {"urgent", "worth_doing", "needed", "not_yet"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"verdict": "urgent"}, "urgent"),
        ({"verdict": "not_yet", "due": None}, "never"),
        ({"due": date(2026, 1, 1)}, "pays back before"),
        ({"payback_days": None}, "no payback"),
    ],
)
def test_a_contradiction_would_be_noticed(change, words):
    plan = make_plan(make_site(), {"ch1": facts(hours(30, step(0.1)), finding("non_condensables"))})
    plan.recommendations[0] = plan.recommendations[0].model_copy(update=change)
    assert words in " ".join(contradictions(plan))


@pytest.mark.parametrize(("seed", "ramp_days"), [(2, 5), (3, 2), (4, 12)])
def test_tubes_that_fouled_fast_are_cleaned_now(seed, ramp_days):
    start = datetime(2026, 10, 21, tzinfo=UTC)
    plan = simulated("condenser_fouling", 0.45, 40, ramp_days, 60, seed, start)
    job = plan.recommendations[0]
    assert (job.action, job.verdict) == ("clean_condenser", "worth_doing")
    assert job.due <= plan.as_of.date()
    site, fouling = parse_site(CHILLER), Trouble("ch1", "condenser_fouling", 0.45, 40, ramp_days)
    fouled_kw, clean_kw = (
        simulate(site, in_the_tropics(troubles, 60, seed, start)).truth["ch1"]["power"][-7 * 96 :]
        for troubles in ([fouling], [])
    )
    wasted_a_day = 24 * (fouled_kw - clean_kw).mean() * site.costs.electricity_per_kwh
    assert job.payback_days == pytest.approx(job.job_cost / wasted_a_day, rel=0.25)
    assert list(contradictions(plan)) == []


@pytest.mark.parametrize("seed", [0, 1])
def test_a_leak_that_took_a_week_is_forecast_at_that_pace(seed):
    plan = simulated("refrigerant_leak", 0.17, 13, 6, 20, seed, datetime(2026, 11, 25, tzinfo=UTC))
    job = plan.recommendations[0]
    assert 2 * job.leak.lost_kg < job.leak.next_month_kg <= 120 - job.leak.lost_kg
    assert job.outlook.reached or job.outlook.latest < plan.as_of.date() + timedelta(days=14)
    assert list(contradictions(plan)) == []


def test_a_sign_that_has_run_out_of_range_does_not_slow_the_leak():
    flat = facts(hours(50, step(0.1, 30)), finding("refrigerant_leak", 30, severity=lost(0.1)))
    job = job_of(make_site(keys='charge = "100 kg"'), flat)
    assert job.leak.next_month_kg == pytest.approx(13, abs=1.5)


def test_a_leak_that_began_while_the_machine_was_off_is_spread_over_that_time():
    history = hours(140, step(0.1, 100), months=[5, 9])
    leak = finding("refrigerant_leak", 123, severity=lost(0.1))
    job = job_of(make_site(keys='charge = "100 kg"'), facts(history, leak))
    assert job.leak.next_month_kg == pytest.approx(2.7, abs=0.8)


def test_a_leak_whose_pace_was_never_seen_has_no_forecast():
    leak = finding("refrigerant_leak", 0, severity=lost(0.1))
    job = job_of(make_site(keys='charge = "100 kg"'), facts(hours(2, step(0.1, 0)), leak))
    assert (job.leak.lost_kg, job.leak.next_month_kg, job.outlook) == (10, None, None)


def test_a_limit_that_is_passed_has_no_date():
    outlook = job_of(make_site(), facts(hours(30, step(0.08)), finding())).outlook
    assert outlook.reached
    assert (outlook.earliest, outlook.likely, outlook.latest) == (None, None, None)


def test_an_interval_of_years_gives_no_date():
    (outlook,) = make_plan(make_site(), {"ch1": facts(hours(20))}).outlooks["ch1"]
    assert (outlook.reached, outlook.likely, outlook.latest) == (False, None, None)


def test_an_urgent_job_shows_no_payback():
    job = job_of(make_site(), facts(hours(30, step(0.1)), finding("compressor_wear")))
    assert job.month_of_delay.money > 0
    assert job.payback_days is None


@pytest.mark.parametrize(
    ("capacity", "labour_hours"), [("5 kW", 1), ("150 kW", 4), ("500 kW", 7.5), ("2000 kW", 15)]
)
def test_the_usual_labour_grows_with_the_machine(capacity, labour_hours):
    site = make_site(keys=f'rated_capacity = "{capacity}"')
    assert job_of(site, facts(hours(30, step(0.1)), finding())).job_cost == 60 * labour_hours + 50


@pytest.mark.parametrize(
    ("costs", "total"),
    [
        (f"{PRICES}\njobs.clean_condenser.parts = 100", 100 + 4 * 60 + 50),
        (f"{PRICES}\njobs.clean_condenser = {{ parts = 100, hours = 0 }}", 100 + 50),
        ("jobs.clean_condenser.parts = 100", None),
    ],
)
def test_parts_alone_do_not_make_the_labour_free(costs, total):
    job = job_of(make_site(costs), facts(hours(30, step(0.1)), finding()))
    assert job.job_cost == total
    assert ("assumed to take 4 h" in " ".join(job.assumptions)) == (total == 390)
    assert ("costs.labour_per_hour" in job.missing_prices) == (total is None)


@pytest.mark.parametrize("fault", ["non_condensables", "condenser_fouling"])
@pytest.mark.parametrize("seed", range(3))
def test_the_figures_do_not_swing_overnight(fault, seed):
    """The excess scatters by a quarter from day to day, and the days span the turn of a month."""
    weather = 1 + 0.25 * np.random.default_rng(seed).standard_normal(80)
    history = hours(80, lambda days: step(0.08)(days) * weather[days.astype(int)])
    known, site = facts(history, finding(fault)), make_site()
    jobs = [job_of(site, known, day(number)) for number in range(55, 72)]
    money = np.array([job.month_of_delay.money for job in jobs])
    assert np.median(np.abs(np.diff(np.log(money)))) < 0.04
    assert np.abs(np.diff(np.log(money))).max() < 0.15
    assert len({(job.id, job.verdict) for job in jobs}) == 1
    assert np.abs(np.diff([job.due.toordinal() for job in jobs])).max() <= 3


def test_a_cleaning_that_is_overdue_stays_so_through_a_mild_spell():
    history = hours(75, lambda days: step(0.15)(days) - step(0.12, 60)(days))
    known, site = facts(history, finding()), make_site()
    jobs = [job_of(site, known, day(number)) for number in range(56, 75, 3)]
    assert {(job.verdict, job.due) for job in jobs} == {("worth_doing", day(11).date())}
