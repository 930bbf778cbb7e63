import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin.core.display import Display
from twin.core.units import METRIC, SCALES, Dimension, UnitError, conflict, conversion, parse_amount

UNITS = pint.UnitRegistry()
IN_PINT = {
    "ton": "refrigeration_ton",
    "Btu/h": "Btu_it/hour",
    "MBH": "kBtu_it/hour",
    "Btu": "Btu_it",
    "gpm": "gallon/minute",
    "gph": "gallon/hour",
    "igpm": "imperial_gallon/minute",
    "cfm": "foot**3/minute",
}


def in_pint(unit):
    return IN_PINT.get(
        unit, unit.replace("m3", "m**3").replace("m³", "m**3").replace("/h", "/hour")
    )


@pytest.mark.parametrize(
    "dimension",
    [Dimension.POWER, Dimension.PRESSURE, Dimension.AIR_FLOW, Dimension.MASS, Dimension.VOLUME],
)
def test_the_table_agrees_with_pint(dimension):
    metric = in_pint(next(unit for unit, scale in SCALES[dimension].items() if scale == 1))
    for unit, scale in SCALES[dimension].items():
        assert UNITS.Quantity(1, in_pint(unit)).to(metric).m == pytest.approx(scale, rel=1e-5)


def test_fahrenheit_is_a_difference_where_the_point_is():
    assert conversion("degF", Dimension.TEMPERATURE)(50) == pytest.approx(10)
    assert conversion("degF", Dimension.DIFFERENCE)(9) == pytest.approx(5)


def test_gauge_pressure_adds_the_sites_atmosphere():
    assert conversion("barg", Dimension.PRESSURE, 84.0)(2) == pytest.approx(284)
    assert conversion("bara", Dimension.PRESSURE, 84.0)(2) == pytest.approx(200)


@pytest.mark.parametrize(
    ("unit", "dimension", "advice"),
    [
        ("psi", Dimension.PRESSURE, 'Write "psig" or "psia"'),
        ("kWh", Dimension.POWER, "kWh/interval"),
        ("degF", Dimension.POWER, "not a unit of power"),
        ("9**9**9", Dimension.POWER, "not a unit of power"),
    ],
)
def test_a_wrong_unit_says_what_to_write(unit, dimension, advice):
    with pytest.raises(UnitError, match=advice):
        conversion(unit, dimension)


@given(st.text(max_size=12), st.sampled_from(list(Dimension)))
def test_any_text_is_a_unit_or_a_clear_error(text, dimension):
    try:
        assert conversion(text, dimension).scale > 0
    except UnitError as error:
        assert text.strip() in str(error)


def test_a_stated_unit_contradicts_only_if_it_differs():
    assert conflict("degF", "°F", Dimension.TEMPERATURE) is None
    assert conflict("psig", "psi", Dimension.PRESSURE) is None
    assert "°C" in conflict("degF", "°C", Dimension.TEMPERATURE)
    assert "psia" in conflict("psig", "psia", Dimension.PRESSURE)


@pytest.mark.parametrize(
    ("declared", "stated", "dimension", "conflicts"),
    [
        *[("barg", unit, Dimension.PRESSURE, True) for unit in ("mbar", "hPa", "inHg", "kg/cm²")],
        ("mbarg", "hPa", Dimension.PRESSURE, False),
        ("gpm", "m3/day", Dimension.WATER_FLOW, True),
        ("kWh total", "MJ", Dimension.POWER, True),
        ("%", "hertz", Dimension.PERCENT, False),
        *[("degC", word, Dimension.TEMPERATURE, False) for word in ("degrees", "ok", "normal")],
        ("degC", "degree_Celsius", Dimension.TEMPERATURE, False),
        ("degC", "degree_Fahrenheit", Dimension.TEMPERATURE, True),
    ],
)
def test_a_rare_unit_contradicts_too(declared, stated, dimension, conflicts):
    assert (conflict(declared, stated, dimension) is not None) is conflicts


@given(st.text("akWm3/-_ 0e", max_size=10))
def test_any_stated_text_agrees_or_is_named(stated):
    problem = conflict("kW", stated, Dimension.POWER)
    assert problem is None or stated in problem


def test_an_amount_needs_its_unit():
    assert parse_amount("90 ton", Dimension.POWER) == pytest.approx(316.5, abs=0.1)
    with pytest.raises(UnitError):
        parse_amount(90, Dimension.POWER)


@given(st.floats(-50, 5000), st.sampled_from(list(METRIC)))
def test_what_is_shown_in_us_units_reads_back(value, dimension):
    display = Display("us")
    shown = display.convert(value, dimension)
    assert conversion(display.unit(dimension), dimension)(shown) == pytest.approx(value, abs=1e-9)
