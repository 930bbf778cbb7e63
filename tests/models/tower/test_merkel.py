import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import quad

from models.constants import WATER_HEAT
from models.errors import ModelError
from models.moist_air import saturated_enthalpy
from models.tower import merkel

flows = st.sampled_from(["counter", "cross"])


def test_exact_moist_air_gives_the_corrected_chowdhury_figures():
    demand = merkel.merkel_number(38, 33, 30, 1.2)
    assert demand == pytest.approx(1.04, abs=0.005)
    assert merkel.cold_water_at_range(5, 23, 1.2, demand) == pytest.approx(27.7, abs=0.05)


def test_four_points_agree_with_the_integral():
    def inverse_force(t):
        return WATER_HEAT / (saturated_enthalpy(t) - saturated_enthalpy(24) - WATER_HEAT * (t - 29))

    exact, _ = quad(inverse_force, 29, 38)
    assert merkel.merkel_number(38, 29, 24, 1.0) == pytest.approx(exact, rel=2e-3)


def test_cross_flow_needs_the_correction_of_fujita_and_tezuka():
    air_in = saturated_enthalpy(24)
    s = (saturated_enthalpy(29) - air_in - WATER_HEAT * 9) / (saturated_enthalpy(38) - air_in)
    factor = merkel.merkel_number(38, 29, 24, 1.0) / merkel.merkel_number(38, 29, 24, 1.0, "cross")
    assert factor == pytest.approx(1 - 0.106 * (1 - s) ** 3.5)
    assert factor < 1


@given(st.floats(2, 30), st.floats(3, 12), st.floats(1, 10), st.floats(0.3, 1.2), flows)
def test_the_inverses_undo_the_merkel_number(wet, approach, span, ratio, flow):
    cold, hot = wet + approach, wet + approach + span
    try:
        demand = merkel.merkel_number(hot, cold, wet, ratio, flow)
    except ModelError:
        assume(False)
    assert merkel.cold_water(hot, wet, ratio, demand, flow) == pytest.approx(cold, abs=1e-3)
    assert merkel.cold_water_at_range(span, wet, ratio, demand, flow) == pytest.approx(
        cold, abs=1e-3
    )
    matched = merkel.matching_ratio(hot, cold, wet, demand * ratio**0.6, 0.6, flow)
    assert matched == pytest.approx(ratio, rel=1e-4)


@given(st.floats(), st.floats(), st.floats(), st.floats(1e-3, 1e3), flows)
def test_any_temperatures_give_a_number_or_a_reason(a, b, wet, ratio, flow):
    for attempt in (
        lambda: merkel.merkel_number(a, b, wet, ratio, flow),
        lambda: merkel.cold_water(a, wet, ratio, 1.5, flow),
    ):
        try:
            assert np.isfinite(attempt())
        except ModelError as error:
            assert str(error).startswith("Cooling tower: ")


@pytest.mark.parametrize(
    ("duty", "reason"),
    [
        ((38, 29, 30, 1.2), "under the wet bulb"),
        ((33, 38, 30, 1.2), "no colder"),
        ((38, 33, 30, 3.0), r"crosses saturation.*L/G under 2\.4"),
        ((38, 33, 30, 0.0), "water to air ratio must be above zero"),
        ((38, np.nan, 30, 1.2), "not a number"),
        ((100.4, 91.4, 86, 1.2), "hot water must be between"),
        ((38, np.array([33, 29]), 30, 1.2), r"wet bulb.*\(row 2\)"),
        ((38, 33, 30, 1.2, "counter", 101325), "pressure"),
    ],
)
def test_an_impossible_duty_gives_its_reason(duty, reason):
    with pytest.raises(ModelError, match=reason):
        merkel.merkel_number(*duty)


def test_an_endless_fill_stops_at_the_wet_bulb():
    assert merkel.cold_water(35, 20, 0.1, 1e3) == pytest.approx(20)


def test_a_load_too_large_gives_its_reason():
    with pytest.raises(ModelError, match="cannot reject this heat"):
        merkel.cold_water_at_range(30, 25, 20, 0.01)
