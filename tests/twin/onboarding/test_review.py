import numpy as np
import pytest

from connectors.series import Series
from tests.support.point_names import ROWS, US, readings, unit_of
from twin.analysis.chunks import TrendFiles
from twin.config.loader import parse_site
from twin.core.units import conversion
from twin.onboarding.review import Review

CIRCUIT = "power suction_pressure discharge_pressure suction_temp discharge_temp liquid_temp"
WATER = "chw_entering_temp chw_leaving_temp chw_flow cw_entering_temp cw_leaving_temp"
POINTS = {
    "chiller": f"{CIRCUIT} {WATER}",
    "split": f"{CIRCUIT} outdoor_temp return_air_temp supply_air_temp",
    "cooling_tower": "water_entering_temp water_leaving_temp outdoor_wet_bulb fan_speed",
    "water_heater": "tank_temp inlet_temp outlet_temp water_flow power",
}
REFRIGERANTS = {"chiller": "R134a", "split": "R410A"}
PRESSURES = ("suction_pressure", "discharge_pressure")


def review(kind, values=None, logged=None, declared=None, refrigerant=None, chunks=1):
    """Readings logged in US units, or in `logged`, under a site file that says `declared`."""
    values = readings(kind, REFRIGERANTS.get(kind)) | (values or {})
    text = f'[assets.m]\nkind = "{kind}"\n'
    if kind in REFRIGERANTS:
        text += f'refrigerant = "{refrigerant or REFRIGERANTS[kind]}"\n'
    written = {}
    for point in POINTS[kind].split():
        unit, dimension = unit_of(point, US)
        inward = conversion((logged or {}).get(point, unit), dimension)
        written[point] = (values[point] - inward.offset) / inward.scale
        text += f'points.{point}.unit = "{(declared or {}).get(point, unit)}"\n'
    site = parse_site(text)
    asset, found = site.assets["m"], Review(site)
    for chunk in range(chunks):
        times = (chunk * ROWS + np.arange(ROWS)) * 900_000
        found.add_readings(
            asset, {p: Series(times, asset.points[p].conversion(v)) for p, v in written.items()}
        )
    return found


def certain(found):
    return [(p.kind, set(p.points)) for p in found.problems() if p.certain]


@pytest.mark.parametrize("kind", POINTS)
def test_a_right_site_file_raises_nothing(kind):
    data_check = review(kind).data_checks()["m"]
    assert data_check.tested > 3
    assert data_check.problems == ()


@pytest.mark.parametrize(
    ("kind", "first", "second"),
    [
        ("chiller", "chw_entering_temp", "chw_leaving_temp"),
        ("chiller", "cw_entering_temp", "cw_leaving_temp"),
        ("chiller", *PRESSURES),
        ("split", "return_air_temp", "supply_air_temp"),
        ("cooling_tower", "water_entering_temp", "water_leaving_temp"),
        ("water_heater", "inlet_temp", "outlet_temp"),
    ],
)
def test_swapped_points(kind, first, second):
    true = readings(kind, REFRIGERANTS.get(kind))
    found = review(kind, {first: true[second], second: true[first]})
    assert certain(found) == [("swapped", {first, second})]


@pytest.mark.parametrize("mistake", ["declared", "logged"])
@pytest.mark.parametrize("kind", POINTS)
def test_fahrenheit_and_celsius_mixed_up_throughout(kind, mistake):
    temps = [point for point in POINTS[kind].split() if unit_of(point, US)[0] == "degF"]
    (problem,) = review(kind, **{mistake: dict.fromkeys(temps, "degC")}).problems()
    assert (problem.kind, set(problem.points)) == ("temperature_unit", set(temps))
    assert f'unit = "{"degF" if mistake == "declared" else "degC"}"' in problem.message


@pytest.mark.parametrize("mistake", ["declared", "logged"])
@pytest.mark.parametrize("point", ["chw_leaving_temp", "cw_entering_temp", "liquid_temp"])
def test_one_temperature_in_the_other_unit(point, mistake):
    assert certain(review("chiller", **{mistake: {point: "degC"}})) == [
        ("temperature_unit", {point})
    ]


@pytest.mark.parametrize(("mistake", "right"), [("declared", "psig"), ("logged", "psia")])
def test_gauge_and_absolute_mixed_up(mistake, right):
    (problem,) = review("chiller", **{mistake: dict.fromkeys(PRESSURES, "psia")}).problems()
    assert (problem.kind, problem.points, problem.certain) == (
        "pressure_reference",
        PRESSURES,
        True,
    )
    assert f'unit = "{right}"' in problem.message


@pytest.mark.parametrize(
    ("kind", "wrong"),
    [
        *(("chiller", r) for r in ("R22", "R123", "R410A")),
        *(("split", r) for r in ("R22", "R407C")),
    ],
)
def test_the_wrong_refrigerant(kind, wrong):
    (problem,) = review(kind, refrigerant=wrong).problems()
    assert (problem.kind, problem.certain) == ("refrigerant", True)
    assert f'fit "{REFRIGERANTS[kind]}"' in problem.message


def test_several_mistakes_are_all_named():
    true = readings("chiller")
    swapped = {
        "cw_entering_temp": true["cw_leaving_temp"],
        "cw_leaving_temp": true["cw_entering_temp"],
    }
    found = review("chiller", swapped, declared={"chw_leaving_temp": "degC"}, refrigerant="R22")
    assert {kind for kind, _ in certain(found)} == {"swapped", "temperature_unit", "refrigerant"}


def test_a_dead_sensor_is_not_blamed_on_the_site_file():
    (problem,) = review("chiller", {"liquid_temp": np.full(ROWS, -17.8)}).problems()
    assert (problem.kind, problem.points, problem.certain) == (
        "unexplained",
        ("liquid_temp",),
        False,
    )


def test_a_heat_pump_that_heats_is_not_taken_for_swapped():
    true = readings("split", "R410A")
    winter = {"outdoor_temp": true["outdoor_temp"] - 22, "supply_air_temp": np.full(ROWS, 38.0)}
    assert review("split", winter).problems() == []


def test_a_machine_at_rest_is_not_judged():
    data_check = review("chiller", {"power": np.full(ROWS, 0.3)}, refrigerant="R22").data_checks()[
        "m"
    ]
    assert (data_check.tested, data_check.problems) == (0, ())


def test_the_sample_stays_bounded():
    data_check = review("chiller", refrigerant="R22", chunks=100).data_checks()["m"]
    assert 200 < data_check.running_samples <= 2000
    assert data_check.problems[0].kind == "refrigerant"


def review_file(text, path):
    site = parse_site(text)
    found, assets = Review(site), list(site.assets.values())
    for chunk in TrendFiles(site, assets, [path]):
        found.add_readings(assets[0], chunk.readings(assets[0]))
    return found


@pytest.mark.parametrize("folder", ["rp1043", "rooftop", "campus-chiller", "tower"])
def test_real_machines_raise_nothing_even_with_faults(data, folder):
    text = (data / folder / "site.toml").read_text()
    for path in (data / folder).glob("*.csv"):
        (data_check,) = review_file(text, path).data_checks().values()
        assert data_check.tested > 3
        assert data_check.problems == (), path.name


@pytest.mark.parametrize(
    ("file", "first", "second", "kind"),
    [
        ("rp1043/normal.csv", '"TEI"', '"TEO"', "swapped"),
        ("rp1043/normal.csv", "degF", "degC", "temperature_unit"),
        ("rp1043/normal.csv", "psig", "psia", "pressure_reference"),
        ("rp1043/normal.csv", "R134a", "R22", "refrigerant"),
        ("rooftop/fouled-58.csv", "psia", "psig", "pressure_reference"),
        ("rooftop/healthy-0901.csv", "R410A", "R22", "refrigerant"),
        ("campus-chiller/chiller-1.csv", "Cond Entering", "Cond Leaving", "swapped"),
        ("tower/check.csv", "degC", "degF", "temperature_unit"),
    ],
)
def test_mistakes_planted_in_real_site_files(data, file, first, second, kind):
    text = (data / file).with_name("site.toml").read_text()
    text = text.replace(first, "\0").replace(second, first).replace("\0", second)
    assert [one for one, _ in certain(review_file(text, data / file))] == [kind]


def metric_review(kind, units, values, step_ms, keys=""):
    points = "".join(f'points.{name}.unit = "{unit}"\n' for name, unit in units.items())
    site = parse_site(f'[assets.m]\nkind = "{kind}"\n{keys}\n{points}')
    found, times = Review(site), np.arange(len(next(iter(values.values())))) * step_ms
    found.add_readings(site.assets["m"], {name: Series(times, v) for name, v in values.items()})
    return found


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("running_rows", [0, 5, 60])
@pytest.mark.parametrize("swapped", [False, True])
def test_standby_is_no_evidence_of_a_swap(seed, running_rows, swapped):
    random = np.random.default_rng(seed)
    on = np.arange(400 * (seed + 1)) < running_rows
    ends = [np.where(on, 12.0, 21.0), np.where(on, 7.0, 22.0 + seed)]
    values = dict(zip(WATER.split()[:2], ends[:: -1 if swapped else 1], strict=True))
    values = {name: v + random.normal(0, 0.2, len(on)) for name, v in values.items()}
    units = dict.fromkeys(values, "degC") | {"chw_flow": "L/s"}
    values["chw_flow"] = on * 20.0 * (seed + 1)
    found = metric_review("chiller", units, values, 900_000 * (seed + 1))
    assert [kind for kind, _ in certain(found)] == ["swapped"] * (swapped and running_rows > 8)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("longest_share", [0.3, 0.45, 0.55])
def test_means_over_part_of_a_run_are_no_evidence_of_a_unit(seed, longest_share):
    random, true = np.random.default_rng(seed), readings("split", "R410A", seed)
    share = random.uniform(0, longest_share, ROWS)
    at_rest = {"power": 0.03, "suction_pressure": 1500.0, "discharge_pressure": 1600.0}
    values = {name: rest + share * (true[name][60] - rest) for name, rest in at_rest.items()}
    values |= {"supply_air_temp": 13 + random.normal(0, 0.2, ROWS)}
    units = {"power": "kW", **dict.fromkeys(PRESSURES, "psig"), "supply_air_temp": "degC"}
    found = metric_review("split", units, values, 900_000 * (seed + 1), 'refrigerant = "R410A"')
    assert found.problems() == []


@pytest.mark.parametrize("doubted", [False, True])
def test_a_usual_cop_that_the_lift_rules_out_points_to_the_unit_of_flow(doubted):
    values = readings("chiller", "R134a")
    drop = values["chw_entering_temp"] - values["chw_leaving_temp"]
    hot = {
        "chw_flow": (flow := values["chw_flow"] * np.linspace(0.99, 1.01, ROWS)),
        "power": 4.186 * flow * drop / 2.45,
        "discharge_pressure": np.linspace(1540, 1580, ROWS),
        "discharge_temp": values["discharge_temp"] + 20,
        "liquid_temp": values["liquid_temp"] + 16,
        **{f"cw_{end}_temp": np.full(ROWS, np.nan) for end in ("entering", "leaving")},
    }
    units = {"chw_flow": "m3/h"}, {"chw_flow": "L/s" if doubted else "m3/h"}
    problems = review("chiller", hot, *units).problems()
    assert [(p.points, p.certain, "Carnot" in p.message) for p in problems] == [
        (("chw_flow",), False, True)
    ] * doubted
