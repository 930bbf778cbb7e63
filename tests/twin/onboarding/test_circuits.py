"""`init` and `check` on units with circuits, and on plants."""

import json
import re

import numpy as np
import pytest

from tests.support.point_names import ROWS, readings, write_csv
from tests.support.sisters import noisy, plant_columns, season, write_trend
from twin.config.loader import parse_site
from twin.onboarding.drafting import draft_from_files

SECOND = np.arange(ROWS) >= ROWS // 2
CHILLER, SPLIT = readings("chiller", "R410A"), readings("split", "R410A")
WATER = {"CHWST": CHILLER["chw_leaving_temp"], "CHWRT": CHILLER["chw_entering_temp"]}


def circuit(name, values=CHILLER):
    return {
        f"{name} suction pressure (kPaa)": values["suction_pressure"],
        f"{name} discharge pressure (kPaa)": values["discharge_pressure"],
        f"{name} liquid temp": values["liquid_temp"],
    }


def words(text):
    return " ".join(text.split())


@pytest.fixture
def proposed(tmp_path):
    def run(columns, zone="UTC"):
        draft = draft_from_files([write_csv(tmp_path / "a.csv", columns)], zone, {})
        return parse_site(draft.text).assets, draft

    return run


def addresses(asset):
    return {name: point.address for name, point in asset.points.items()}


@pytest.mark.parametrize(
    ("names", "circuits"),
    [(("Ckt 1", "Ckt 2"), ["1", "2"]), (("Circuit A", "Circuit B", "Circuit C"), ["A", "B", "C"])],
)
def test_circuits_on_one_meter_are_one_asset(proposed, names, circuits):
    columns = {"Chiller kW": CHILLER["power"], **WATER}
    for name in names:
        columns |= circuit(name)
    (unit,) = proposed(columns)[0].values()
    assert (list(unit.circuit_assets()), unit.refrigerant) == (circuits, "R410A")
    assert addresses(unit)["power"] == "Chiller kW"
    assert addresses(unit)[f"{circuits[1]}/liquid_temp"] == f"{names[1]} liquid temp"


def test_each_of_two_chillers_keeps_its_own_circuits(proposed):
    columns = {}
    for name in ("CH1", "CH2"):
        columns |= {f"{name} {n}": v for n, v in (WATER | {"kW": CHILLER["power"]}).items()}
        columns |= circuit(f"{name} Ckt 1") | circuit(f"{name} Ckt 2")
    assets, _ = proposed(columns)
    assert {name: list(each.circuits) for name, each in assets.items()} == {
        "chiller-1": ["1", "2"],
        "chiller-2": ["1", "2"],
    }


@pytest.mark.parametrize(("heaters_kw", "mapped"), [(0, True), (8, False)])
def test_a_unit_s_meter_is_mapped_only_if_it_follows_its_compressors(proposed, heaters_kw, mapped):
    columns = {
        "RTU kW": 2.1 * SPLIT["power"] + heaters_kw * SECOND,
        "RAT": SPLIT["return_air_temp"],
    }
    for name in ("RTU Comp 1", "RTU Comp 2"):
        columns |= {f"{name} kW": SPLIT["power"], **circuit(name, SPLIT)}
    (unit,) = proposed(columns)[0].values()
    assert (unit.has("1/power", "2/power"), unit.has("power")) == (True, mapped)


def test_numbered_units_are_no_circuits_though_their_names_speak_of_a_compressor(proposed):
    columns = {}
    for name in ("Unit 1 comp", "Unit 2 comp"):
        columns |= {f"{name} kW": SPLIT["power"], **circuit(name, SPLIT)}
    assets, _ = proposed(columns | {"RAT": SPLIT["return_air_temp"]})
    assert [asset.circuits for asset in assets.values()] == [{}, {}]


def test_chillers_on_one_header_keep_their_own_condenser_water(proposed, checked):
    columns = dict(WATER)
    for name in ("CH1", "CH2"):
        own = {"kW": "power", "ECWT": "cw_entering_temp", "LCDWT": "cw_leaving_temp"}
        columns |= {f"{name} {ending}": CHILLER[point] for ending, point in own.items()}
    assets, draft = proposed(columns)
    assert [asset.has("power", "cw_leaving_temp") for asset in assets.values()] == [True, True]
    out = words(checked(draft.text).out)
    assert ("its own cooling is not known" in out, "circuits" in out) == (True, False)


def test_machines_with_water_of_their_own_stay_apart_and_do_not_share_a_meter(proposed):
    columns = {"Chiller kW": CHILLER["power"]}
    for name in ("CH1", "CH2"):
        columns |= {f"{name} {point}": values for point, values in WATER.items()}
    assets, draft = proposed(columns)
    assert [asset.has("power") for asset in assets.values()] == [False, False]
    assert '"Chiller kW" is not mapped: it covers several machines' in draft.notes[0]


@pytest.mark.parametrize(
    ("signs", "points"),
    [
        ({"": "running"}, ["running"]),
        ({"": "load_percent"}, ["load_percent"]),
        ({"": "capacity"}, ["capacity"]),
        ({" run status": "running"}, ["running"]),
        ({" status": "running", " load (%)": "load_percent"}, ["load_percent", "running"]),
    ],
    ids=str,
)
def test_machines_behind_one_meter_become_a_plant(proposed, signs, points):
    columns = {"Chiller kW": CHILLER["power"], "Cooling load (kW)": CHILLER["capacity"], **WATER}
    for name, on in (("CH1", ~SECOND), ("CH2", SECOND)):
        columns |= {name + ending: CHILLER[point] * on for ending, point in signs.items()}
    (plant,) = proposed(columns)[0].values()
    assert sorted(name for name in plant.points if "/" in name) == [
        f"{name}/{point}" for name in ("CH1", "CH2") for point in points
    ]
    assert plant.has("power")
    assert not plant.circuit_assets()


def test_a_second_compressor_s_status_is_not_lost(proposed):
    columns = {"RTU kW": SPLIT["power"], "RAT": SPLIT["return_air_temp"]}
    columns |= {"Comp 1 status": SPLIT["running"], "Comp 2 status": SPLIT["running"] * SECOND}
    (unit,) = proposed(columns)[0].values()
    assert (unit.has("1/running", "2/running"), unit.has("running")) == (True, False)


def test_columns_that_do_not_explain_the_meter_are_no_members(proposed):
    columns = {"Chiller kW": CHILLER["power"], **WATER}
    idle = 1 - CHILLER["running"]
    assets, draft = proposed(columns | {"CH1": idle * SECOND, "CH2": idle * ~SECOND})
    assert not assets["chiller"].circuits
    assert "but not of when each runs" in draft.notes[0]


@pytest.mark.parametrize(("zone", "rules"), [("Europe/Paris", "eu"), ("Asia/Tokyo", "none")])
def test_the_law_on_leak_checks_goes_by_the_time_zone(proposed, zone, rules):
    assets, _ = proposed({"Chiller kW": CHILLER["power"], **WATER}, zone)
    assert assets["chiller"].maintenance.leak_check_rules == rules


def test_only_a_split_with_pressures_is_asked_for_its_expansion_device(proposed):
    air = {"RTU kW": SPLIT["power"], "RAT": SPLIT["return_air_temp"]}
    assert '# expansion = ""  # UNSURE' in proposed(air | circuit("RTU", SPLIT))[1].text
    assert "expansion" not in proposed(air)[1].text
    assert "expansion" not in proposed(WATER | circuit("Chiller"))[1].text


def test_a_change_of_lead_on_one_meter_is_advice_and_no_fault(cli, tmp_path):
    hour, load, condenser = season(22)
    second = hour >= 14 * 24
    columns = plant_columns(load, condenser, [~second, second], [1, 1.35], flow=False)
    trend, site = write_trend(tmp_path / "t.csv", hour, noisy(columns)), tmp_path / "site.toml"
    assert cli("init", trend, "--timezone", "UTC", "-o", site).code == 0
    assert "Each line-up of CH1 and CH2" in cli("check", site, trend).out
    out = words(cli("analyze", site, trend).out)
    assert re.search("CH2 needs 3[456] % more than CH1: prefer CH1", out)
    assert "CH1: last judged 2025-05-14 23:00 CH2: learning" in out
    result = json.loads(cli("analyze", site, trend, "--json").out)
    assert result["assets"]["chiller"]["findings"] == []
    assert [ranking["order"] for ranking in result["rankings"]] == [["CH1", "CH2"]]


UNIT = """
[assets.u]
kind = "chiller"
refrigerant = "R410A"
points.power.unit = "kW"
points.outdoor_temp.unit = "degC"
points.chw_leaving_temp.unit = "degC"
[assets.u.circuits.A.points]
suction_pressure.unit = "kPaa"
discharge_pressure.unit = "kPaa"
liquid_temp.unit = "degC"
[assets.u.circuits.B.points]
"""


@pytest.fixture
def checked(cli, tmp_path):
    def run(text, *more):
        (tmp_path / "site.toml").write_text(text)
        return cli("check", tmp_path / "site.toml", *more)

    return run


def test_check_shows_what_each_circuit_can_reveal(checked):
    text = UNIT + 'suction_pressure.unit = "kPaa"\ndischarge_pressure.unit = "kPaa"'
    _, first, second = words(checked(text).out).split("Circuit ")
    assert first.startswith("A (assets.u.circuits.A): Can reveal: refrigerant_leak")
    assert "refrigerant_leak" in second.partition("Cannot reveal")[2]
    circuits = json.loads(checked(text, "--json").out)["assets"]["u"]["circuits"]
    assert ["refrigerant_leak" in each["assessed"] for each in circuits.values()] == [True, False]
    assert "liquid_temp" in circuits["B"]["best_additions"][0]["points"]


@pytest.mark.parametrize("more", ["", 'suction_temp.unit = "degC"'])
def test_a_circuit_with_too_few_points_is_named(checked, more):
    out = words(checked(f'{UNIT}running.from = "on"\n{more}').out)
    assert f"Circuit B has {'too few' if more else 'only'} points" in out
    assert "Circuit A has" not in out


def test_a_circuit_s_mistake_is_told_at_its_place(checked, tmp_path):
    columns = {name: CHILLER[name] for name in ("power", "outdoor_temp", "chw_leaving_temp")}
    for name in ("suction_pressure", "discharge_pressure", "liquid_temp"):
        columns[f"A/{name}"] = CHILLER[name]
    swapped = (
        'suction_pressure = { from = "A/discharge_pressure", unit = "kPaa" }\n'
        'discharge_pressure = { from = "A/suction_pressure", unit = "kPaa" }'
    )
    code, _, err = checked(UNIT + swapped, write_csv(tmp_path / "a.csv", columns))
    assert code == 2
    assert "assets.u.circuits.B.points: suction_pressure and discharge_pressure seem" in words(err)
    assert "While circuit B runs" in words(err)


@pytest.mark.parametrize("own", ["stage", None])
def test_two_assets_on_one_meter_are_told_how_to_convert(checked, own):
    def asset(name, meter="kW"):
        sign = f'points.{own}.from = "{name} {own}"\n' if own else ""
        return (
            f'[assets.{name}]\nkind = "chiller"\n{sign}points.outdoor_temp.unit = "degC"\n'
            f'points.power = {{ from = "{meter}", unit = "kW" }}\n'
        )

    code, out, _ = checked(asset("a") + asset("b"))
    assert code == 0
    assert "assets.a and assets.b read the same power" in words(out)
    assert "keep outdoor_temp and power in [assets.a.points]" in words(out)
    step = "Move stage of b to" if own else "Map the run status, stage or load of b in"
    assert f"{step} [assets.a.circuits.2.points]" in words(out)
    assert "circuits" not in checked(asset("a") + asset("b", "other kW")).out
