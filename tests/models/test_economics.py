import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from benchmarks import papers_maintenance as bory
from models import economics
from models.fouling.coil import SPLIT_COIL, coil_growth
from models.fouling.dust import DUSTS
from models.fouling.water_side import water_side_growth
from models.growth import steady_growth

LAWS = [
    law.scaled_to(1)
    for law in (
        coil_growth(SPLIT_COIL, DUSTS["lestari"]),
        water_side_growth(),
        steady_growth(1, 900),
    )
]


@pytest.mark.parametrize(("name", "units", "charge_kg", "total"), bory.REFILLS)
def test_refill_costs_of_annex_7(name, units, charge_kg, total):
    assert bory.refill_total(units, charge_kg) == pytest.approx(total, rel=0.003)


@pytest.mark.parametrize("building", bory.BUILDINGS, ids=lambda building: building.name)
def test_verdicts_of_tables_32_and_33(building):
    pays = {years for years, saving in bory.net_savings(building).items() if saving > 0}
    assert pays == {years for years, saving in building.published.items() if saving > 0}
    assert (7 in pays) == building.name.startswith("House, Nice")


def test_at_french_prices_the_twin_cleans_the_house_in_nice_and_never_an_office():
    best = {building.name: bory.best_years(building) for building in bory.BUILDINGS}
    assert 7 <= best["House, Nice, France"] < 13
    assert best["Office, Nice, France"] == best["Office, Trappes"] == np.inf


@given(st.sampled_from(LAWS), st.floats(0.05, 5), st.floats(1, 250))
def test_best_interval_equals_brute_force(law, price, job):
    hours = np.arange(1.0, 40_000)
    average = (job + np.cumsum(price * law.at(hours - 0.5))) / hours
    best = economics.best_interval(law.hours, price * law.level, job)
    assert best == pytest.approx(hours[average.argmin()], abs=1.5)
    assert price * law.at(best) == pytest.approx(average.min(), rel=1e-3)


@pytest.mark.parametrize("law", LAWS)
def test_interval_shortens_as_energy_gets_dearer_and_is_endless_when_it_is_cheap(law):
    intervals = [
        economics.best_interval(law.hours, price * law.level, 200)
        for price in (1e-4, 0.1, 0.2, 0.4, 0.8)
    ]
    assert intervals[0] == np.inf
    assert np.all(np.diff(intervals) < 0)


def test_free_energy_never_pays_even_for_a_free_job():
    assert economics.best_interval(LAWS[0].hours, 0 * LAWS[0].level, 0) == np.inf


def test_payback_counts_idle_days():
    assert economics.payback_days(np.array([0, 0, 5, 5, 5.0]), 10) == 4
    assert economics.payback_days(np.ones(5), 10) is None


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_interval_of_a_saving_holds_the_truth_about_four_times_in_five(correlation):
    random = np.random.default_rng(0)
    noise = lfilter([1], [1, -correlation], random.standard_normal((400, 2, 80)))[..., 30:]
    drops = [economics.mean_drop(before + 3, after) for before, after in noise]
    assert 0.72 < np.mean([drop.low < 3 < drop.high for drop in drops]) < 0.88
