import numpy as np
import pytest

from twin.analysis.files import analyze
from twin.config.loader import load_site, parse_site
from twin.core.errors import InputError

RATED = 'rated_capacity = "1000 kW"\nrated_power = "180 kW"'
ENTRY = (
    '{{ coolant_temp = "{} degC", chilled_temp = "7 degC", '
    'capacity = "{} kW", power = "{} kW", load = {} }}'
)
POINTS = {"power": "kW", "capacity": "kW", "cw_entering_temp": "degC", "chw_leaving_temp": "degC"}


def physics(keys, kind="chiller", points=POINTS):
    lines = [f'points.{name} = {{ unit = "{unit}" }}' for name, unit in points.items()]
    site = parse_site("\n".join(["[assets.a]", f'kind = "{kind}"', keys, *lines]))
    return site.assets["a"].physics()


def power(keys, loads, coolants):
    columns = {"capacity": np.array(loads, float), "cw_entering_temp": np.array(coolants, float)}
    columns["power"] = columns["chw_leaving_temp"] = np.full(len(loads), 7.0)
    return physics(keys).deriver.nameplate(columns).get("power")


def test_the_interval_widens_away_from_the_rating():
    expected, low, high = power(RATED, [1000, 400, np.nan, 500], [30, 20, 25, 900])
    assert expected[0] == pytest.approx(180, rel=0.005) and expected[1] < 0.4 * 180
    assert high[1] / low[1] > high[0] / low[0] > 1.3
    assert np.isnan(expected[2:]).all()


def test_it_is_wider_without_a_rated_power_and_absent_without_a_nameplate():
    _, low, high = power('rated_capacity = "1000 kW"', [1000], [30])
    assert high / low > 2
    assert power("", [1000], [30]) is None


def test_a_catalogue_is_followed_at_part_load():
    rows = [(30, 1000, 180, 1), (24, 750, 125, 0.75), (18, 500, 88, 0.5), (18, 250, 58, 0.25)]
    keys = f"catalogue = [{', '.join(ENTRY.format(*row) for row in rows)}]"
    coolants, loads, powers, _ = zip(*rows, strict=True)
    expected, low, high = power(keys, loads, coolants)
    assert expected == pytest.approx(powers, rel=0.05)
    assert power(RATED, loads, coolants)[0][2] < 0.8 * powers[2]
    assert (high / low < 1.45).all()


def test_a_catalogue_entry_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match="COP of 5"):
        physics(f"catalogue = [{ENTRY.format(30, 1000, 0.18, 1)}]")


def test_a_fixed_split_has_an_expected_capacity():
    split = physics('rated_capacity = "10 kW"\nrated_power = "3 kW"', "split", {"power": "kW"})
    ones = np.ones(2)
    bands = split.deriver.nameplate(
        {"outdoor_temp": np.array([35.0, 45.0]), "power": ones, "capacity": ones}
    )
    assert bands["capacity"][0][0] == pytest.approx(10, rel=0.005)
    assert bands["capacity"][0][1] < 9.5 and bands["power"][0][1] > 3.3


def test_it_covers_a_real_chiller(data):
    folder = data / "rp1043"
    windows = (
        analyze(load_site(folder / "site.toml"), [folder / "normal.csv"]).assets["chiller"].windows
    )
    inside = (windows["power"] > windows["power.low"]) & (windows["power"] < windows["power.high"])
    assert inside.sum() > 0.8 * np.isfinite(windows["power.expected"]).sum() > 40


@pytest.mark.parametrize(
    ("medians", "sign"),
    [
        ({"subcooling": 0.2, "superheat": 14.0}, "charge may be low"),
        ({"subcooling": 12.0}, "too much charge"),
        ({"condenser_approach": 8.0, "condenser_rise": 4.0}, "may be fouled"),
        ({"superheat": 20.0, "subcooling": 5.0}, "valve clogged"),
        ({"evaporator_approach": 12.0}, "short of water"),
        ({"subcooling": -5.0}, "gauge or absolute"),
        ({"power": 260.0, "capacity": 1000.0, "cw_entering_temp": 30.0}, "44 % above"),
    ],
)
def test_warnings_about_a_baseline(medians, sign):
    sound = {"subcooling": 0.2, "superheat": 1.0, "condenser_approach": 2.0, "oil_temp": np.nan}
    assert physics(RATED).reference("", sound).warnings() == []
    (warning,) = physics(RATED).reference("", sound | medians).warnings()
    assert sign in warning


def test_an_impossible_nameplate_is_reported_and_not_used():
    keys = 'rated_capacity = "1000 kW"\nrated_power = "18 kW"'
    assert power(keys, [1000], [30]) is None
    assert "The nameplate was not used" in physics(keys).reference("", {}).warnings()[0]


@pytest.mark.parametrize(
    ("folder", "run", "warned"),
    [
        ("rp1043", "normal", False),
        ("rooftop", "healthy-0901", False),
        ("rooftop", "healthy-0902", False),
        ("campus-chiller", "chiller-1", False),
        ("rp1043", "non_condensables-4", True),
        ("rooftop", "fouled-58", True),
    ],
)
def test_warnings_on_real_machines(data, folder, run, warned):
    files = [data / folder / f"{run}.csv"]
    (asset,) = analyze(load_site(data / folder / "site.toml"), files, files).assets.values()
    assert bool(asset.report.baseline.warnings) == warned
