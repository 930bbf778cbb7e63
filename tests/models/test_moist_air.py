import numpy as np
import psychrolib
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from models import moist_air

psychrolib.SetUnitSystem(psychrolib.SI)

air = given(t=st.floats(-40, 60), rh=st.floats(1, 100), kpa=st.floats(60, 105))


@air
def test_properties_agree_with_psychrolib(t, rh, kpa):
    w = psychrolib.GetHumRatioFromRelHum(t, rh / 100, kpa * 1000)
    assert moist_air.saturation_pressure(t) == pytest.approx(psychrolib.GetSatVapPres(t) / 1000)
    assert moist_air.humidity_ratio(t, rh, kpa) == pytest.approx(w)
    assert moist_air.relative_humidity(t, w, kpa) == pytest.approx(rh)
    assert moist_air.enthalpy(t, w) == pytest.approx(psychrolib.GetMoistAirEnthalpy(t, w) / 1000)
    assert moist_air.saturated_enthalpy(t, kpa) == pytest.approx(
        psychrolib.GetSatAirEnthalpy(t, kpa * 1000) / 1000
    )
    assert moist_air.density(t, w, kpa) == pytest.approx(
        psychrolib.GetMoistAirDensity(t, w, kpa * 1000)
    )
    assert moist_air.humidity_ratio_from_dew_point(t, kpa) == pytest.approx(
        psychrolib.GetHumRatioFromTDewPoint(t, kpa * 1000)
    )


@air
def test_wet_bulb_agrees_with_psychrolib(t, rh, kpa):
    w = psychrolib.GetHumRatioFromRelHum(t, rh / 100, kpa * 1000)
    expected = psychrolib.GetTWetBulbFromHumRatio(t, w, kpa * 1000)
    assume(abs(expected) > 1)  # a wet and an iced wick are both solutions there
    assert moist_air.wet_bulb(t, w, kpa) == pytest.approx(expected, abs=2e-3)


def test_wet_bulb_inverts_on_a_grid():
    t, rh = np.meshgrid(np.linspace(-30, 85, 300), np.linspace(0.5, 100, 100))
    w = moist_air.humidity_ratio(t, rh)
    back = moist_air.humidity_ratio_from_wet_bulb(t, moist_air.wet_bulb(t, w))
    np.testing.assert_allclose(back, w, rtol=1e-4, atol=1e-6)


def test_fog_has_no_depression():
    assert moist_air.wet_bulb(12.0, moist_air.humidity_ratio(12.0, 103.0)) == pytest.approx(12)


def test_pressure_falls_with_altitude():
    expected = psychrolib.GetStandardAtmPressure(1600) / 1000
    assert moist_air.pressure_at_altitude(1600.0) == pytest.approx(expected)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, -9999.0])
@pytest.mark.parametrize(
    ("function", "good"),
    [
        (moist_air.saturation_pressure, [25]),
        (moist_air.humidity_ratio, [25, 50, 100]),
        (moist_air.humidity_ratio_from_dew_point, [15, 100]),
        (moist_air.humidity_ratio_from_wet_bulb, [25, 18, 100]),
        (moist_air.relative_humidity, [25, 0.01, 100]),
        (moist_air.saturated_enthalpy, [25, 100]),
        (moist_air.wet_bulb, [25, 0.01, 100]),
    ],
)
def test_a_bad_row_is_nan_and_spares_the_others(function, good, bad):
    result = function(np.array([good[0], bad]), *good[1:])
    assert result[0] == pytest.approx(function(*good), abs=1e-4)
    assert np.isnan(result[1])
    for position in range(len(good)):
        assert np.isnan(function(*good[:position], np.nan, *good[position + 1 :]))
