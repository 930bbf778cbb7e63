from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import papers_maintenance as bory
from models.errors import ModelError
from models.fouling import coil, fan, water_side
from models.fouling.dust import DUSTS, named_dust


@pytest.mark.parametrize("table", [4, 20])
def test_condenser_fans_match_bory_within_2_percent(table):
    assert max(bory.fan_errors(table)) < 0.02


def test_indoor_fan_is_near_table_8():
    flow, pressure = bory.fan_errors(8)
    assert flow < 0.07
    assert pressure < 0.03


@given(st.floats(1, 30))
def test_operating_point_lies_on_the_fan_curve(ratio):
    for curve in (fan.SPLIT_CONDENSER_FAN, fan.CHILLER_CONDENSER_FAN, fan.SPLIT_INDOOR_FAN):
        point = fan.operating_point(curve, ratio)
        assert point.pressure_pa == pytest.approx(
            np.polyval([curve.a, curve.b, curve.c], point.flow)
        )
        assert 0 <= fan.flow_lost(curve, ratio) < 1


@pytest.mark.parametrize("machine", ["split", "chiller"])
def test_coil_fouling_times_match_tables_29_and_34(machine):
    lestari, sae, whitby = bory.coil_hours(machine)
    assert [lestari, sae] == pytest.approx(bory.COIL_HOURS[machine][:2], rel=0.25)
    assert sae < lestari < whitby


def test_pressure_drop_doubles_at_133_grams_a_square_metre():
    assert coil.limit_deposit_g_per_m2() == pytest.approx(133, abs=0.5)


def test_integral_over_deposit_equals_stepping_hour_by_hour():
    dust, unit, deposit, hours = DUSTS["sae"], coil.SPLIT_COIL, 0.0, 0
    while (ratio := coil.resistance_ratio(deposit)) < 2:
        velocity = unit.face_velocity * (1 - fan.flow_lost(unit.fan, ratio))
        deposit += coil.caught_share(unit, dust, velocity) @ dust.kg_per_m3 * velocity * 3.6e6
        hours += 1
    assert coil.coil_growth(unit, dust).hours_to_limit == pytest.approx(hours, rel=0.005)


@given(st.floats(1, 10_000), st.floats(0.2, 6), st.sampled_from(list(DUSTS)))
def test_fouling_time_is_inverse_to_concentration(concentration, velocity, name):
    unit = replace(coil.SPLIT_COIL, face_velocity=velocity)
    urban = coil.coil_growth(unit, DUSTS[name])
    own = coil.coil_growth(unit, named_dust(name, concentration))
    assert own.hours_to_limit * concentration == pytest.approx(urban.hours_to_limit * 100)
    assert np.all(np.diff(own.level) >= 0)


def test_g2_filter_catches_the_shares_of_table_38_and_clogs_in_its_order():
    assert bory.filter_catch() == pytest.approx(bory.FILTER_CATCH, abs=0.04)
    lestari, sae, whitby = bory.filter_hours()
    assert whitby < lestari < sae


def test_water_side_fouling_levels_off():
    resistance = water_side.fouling_resistance(np.array([0, 1000, 1e6]), 0.2, 1000)
    assert resistance == pytest.approx([0, 0.2 * (1 - 1 / np.e), 0.2])
    assert water_side.water_side_growth(asymptote=0.05, limit=0.06).hours_to_limit == np.inf


@pytest.mark.parametrize(
    "call",
    [
        lambda: named_dust("sand"),
        lambda: named_dust("sae", 0),
        lambda: named_dust("sae", float("nan")),
        lambda: fan.operating_point(fan.SPLIT_CONDENSER_FAN, -1),
        lambda: water_side.fouling_resistance(1, 0.1, 0),
    ],
)
def test_impossible_input_is_refused(call):
    with pytest.raises(ModelError):
        call()
