from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from benchmarks.simulated_machines import ASSET, site_of
from models.signals import lag, wander
from twin.config.loader import parse_site
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

SITE = site_of("R22 split, capillary")
CHILLER = """
[assets.ch1]
kind = "chiller"
refrigerant = "R410A"
condenser = "air"
rated_capacity = "150 kW"
capacity_control = "{}"
points.power.unit = "kW"
points.outdoor_temp.unit = "degC"
"""


def test_a_split_cycles_in_summer_and_rests_in_winter():
    summer, winter = (
        simulate(SITE, Scenario(datetime(2025, month, 10, tzinfo=UTC), 7, weather="temperate"))
        for month in (7, 1)
    )
    running = summer.truth[ASSET]["running"]
    assert (np.diff(running) > 0).sum() > 100
    assert winter.truth[ASSET]["running"].mean() < running.mean() / 4


def test_readings_are_noisy_rounded_and_sometimes_lost():
    telemetry = simulate(SITE, Scenario(days=60))
    logged, truth = telemetry.logged[ASSET]["liquid_temp"], telemetry.truth[ASSET]["liquid_temp"]
    assert 0.05 < np.nanstd(logged - truth) < 0.3
    assert np.array_equal(logged, logged.round(1), equal_nan=True)
    assert 0 < np.isnan(logged).mean() < 0.01
    assert np.diff(telemetry.time_ms).max() > 30 * 60_000


def test_a_fault_starts_grows_and_ends():
    leak = Trouble(ASSET, "refrigerant_leak", 0.3, start_day=2, grow_days=4, end_day=8)
    daily = []
    for troubles in ([], [leak]):
        truth = simulate(SITE, Scenario(days=10, troubles=troubles, gaps=False)).truth[ASSET]
        subcooling = np.where(truth["running"] > 0, truth["subcooling"], np.nan)
        daily.append(np.nanmedian(subcooling.reshape(10, -1), axis=1))
    lost = daily[0] - daily[1]
    assert lost[[0, 1, 9]] == pytest.approx(0, abs=0.5)
    assert 1 < lost[3] < lost[4] < lost[6]


@pytest.mark.parametrize("control", ["fixed", "staged", "variable"])
def test_a_machine_delivers_the_load_whatever_its_control_and_fouling(control):
    def delivered_kwh(control, *troubles):
        site = parse_site(CHILLER.format(control))
        scenario = Scenario(days=10, step=timedelta(minutes=1), troubles=troubles, gaps=False)
        return simulate(site, scenario).truth["ch1"]["capacity"].sum() / 60

    fouling = Trouble("ch1", "condenser_fouling", 0.45, 0)
    assert delivered_kwh(control, fouling) == pytest.approx(delivered_kwh(control), rel=0.01)
    assert delivered_kwh(control) == pytest.approx(delivered_kwh("fixed"), rel=0.015)


@given(st.floats(0.01, 50))
def test_the_lag_is_a_first_order_filter(constant):
    values, keep = np.random.default_rng(0).normal(size=500), np.exp(-1 / constant)
    expected = lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]
    assert lag(values, 1.0, constant) == pytest.approx(expected, abs=1e-4)


def test_wander_is_smooth_and_of_unit_variance():
    values = wander(np.random.default_rng(0), np.arange(200_000.0), 50)
    assert values.std() == pytest.approx(1, abs=0.05)
    assert np.abs(np.diff(values)).max() < 0.3
