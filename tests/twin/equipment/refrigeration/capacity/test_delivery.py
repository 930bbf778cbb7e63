"""What a split delivers, and what its leak costs. Simulated with the twin's own cycle model."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.capacity import SUMMER, WINTER, priced
from benchmarks.simulated_machines import ASSET, in_one_step, judge, site_of, site_text
from benchmarks.simulated_units import unit_site
from twin.config.loader import parse_site
from twin.equipment.refrigeration.capacity.delivery import owed_to_humidity, with_flash_gas
from twin.simulation.scenario import Trouble
from twin.simulation.telemetry import simulate

ROOFTOP = "R410A rooftop, valve"
LEAKING = replace(SUMMER, days=28, troubles=[Trouble(ASSET, "refrigerant_leak", 0.4, 18, 2)])


@pytest.mark.parametrize(
    ("site", "scenario"),
    [
        (site_of(ROOFTOP), SUMMER),
        (unit_site("ducted heat pump"), WINTER),
    ],
    ids=["cooling", "heating"],
)
def test_the_longer_running_of_a_leaking_split_is_priced(site, scenario):
    kwh, true_kwh = priced(site, replace(scenario, days=34), "refrigerant_leak", 0.4)
    assert true_kwh / 2 < kwh < true_kwh * 2


def test_a_leak_lowers_the_cop():
    report = judge(site_of(ROOFTOP), LEAKING).report
    cop, [leak] = report.latest["cop"], report.findings
    assert 0.8 < cop.measured / cop.expected < 0.95
    left, sound = (
        simulate(site_of(ROOFTOP), each).truth[ASSET]["available_capacity"][-900:].mean()
        for each in (LEAKING, replace(LEAKING, troubles=[]))
    )
    assert leak.severity.capacity_change == pytest.approx(left / sound - 1, abs=0.05)
    assert leak.extra_power_kw > 0.2


@pytest.mark.parametrize("lost", [0.25, 0.4])
def test_a_recharge_saves_energy_though_the_baseline_was_learnt_without_subcooling(lost):
    site, leak = site_of(ROOFTOP), Trouble(ASSET, "refrigerant_leak", lost, 0)
    left, repaired = (
        replace(SUMMER, days=28, gaps=False, troubles=[each])
        for each in (leak, replace(leak, end_day=18))
    )
    before, after = (
        simulate(site, each).truth[ASSET]["power"][-6 * 288 :].sum() for each in (left, repaired)
    )
    excess = np.nanmean(judge(site, repaired).windows["excess"][-6 * 96 :])
    assert excess < 0 and excess == pytest.approx(after / before - 1, abs=0.05)
    blind = judge(site_of(ROOFTOP, ("supply_air_temp",)), repaired)
    assert np.isnan(blind.windows["excess"][-6 * 96 :]).all()


def test_without_a_measure_of_the_output_a_leak_has_no_price_and_a_note_says_why():
    site = site_of(ROOFTOP, ("supply_air_temp", "suction_pressure"))
    report = judge(site, LEAKING).report
    assert [(f.fault, f.extra_energy_kwh) for f in report.findings] == [("refrigerant_leak", None)]
    assert any("is not known" in note and "Map supply_air_temp" in note for note in report.notes)


def test_fans_on_the_meter_do_not_count_as_cooling():
    capacities = []
    for more in ("", '\ncondenser_fan_power = { unit = "kW" }'):
        site = parse_site(site_text(ROOFTOP) + more)
        telemetry = simulate(site, replace(SUMMER, days=2))
        windows = in_one_step(site, ASSET, telemetry.readings(site.assets[ASSET])).windows
        capacities.append(np.nanmedian(windows["capacity"]))
    truth = telemetry.truth[ASSET]["capacity"]
    assert capacities == pytest.approx([np.median(truth[truth > 0])] * 2, rel=0.12)
    assert capacities[0] == pytest.approx(capacities[1], rel=0.05)


def one_window(**values):
    return {name: np.array([value], float) for name, value in values.items()}


@pytest.mark.parametrize(
    ("subcooling", "approach", "lowered"),
    [(8, 10, False), (0.5, 10, True), (0.5, 14, False), (np.nan, 10, True), (np.nan, 13.5, False)],
)
def test_only_a_saturated_liquid_and_a_cooler_condenser_lower_the_capacity(
    subcooling, approach, lowered
):
    expected = one_window(capacity=25, power=6, subcooling=8, condenser_approach=14)
    now = expected | one_window(subcooling=subcooling, condenser_approach=approach)
    [capacity] = with_flash_gas(site_of(ROOFTOP).assets[ASSET], {}, now, expected)
    assert 17 < capacity < 20 if lowered else capacity == 25


def test_flash_gas_that_nothing_measures_leaves_the_capacity_unknown():
    expected = one_window(capacity=25, power=6, subcooling=8)
    now = expected | one_window(subcooling=0)
    assert np.isnan(with_flash_gas(site_of(ROOFTOP).assets[ASSET], {}, now, expected))


def test_damp_air_earns_no_credit_and_a_starved_coil_keeps_its_loss():
    expected = one_window(evaporator_approach=12)
    damp, starved = one_window(evaporator_approach=11), one_window(evaporator_approach=14)
    assert owed_to_humidity(np.array([1.04]), damp, expected) == pytest.approx(1.04, abs=0.005)
    assert owed_to_humidity(np.array([0.92]), starved, expected) == 1
