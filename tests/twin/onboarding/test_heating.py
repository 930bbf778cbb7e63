"""`init` and `check` on machines that heat."""

import json
import re

import numpy as np
import pytest

from tests.support.point_names import ROWS, readings, write_csv
from tests.support.sisters import write_trend
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.onboarding.drafting import draft_from_files
from twin.onboarding.saturation import saturation_temp

SPLIT = readings("split", "R410A")
WINTER = np.arange(ROWS) >= ROWS // 2


def words(text):
    return " ".join(text.split())


def air_to_water(rows=ROWS, supply_c=35.0):
    """It never stops. For an hour a day, the water comes back warmer than it leaves."""
    chance, hour = np.random.default_rng(0), np.arange(rows) / 4
    outdoor = 2 + 4 * np.sin(hour * np.pi / 12) + 2 * np.sin(hour / 31)
    speed = 55 - 3 * outdoor
    supply = supply_c + 0.5 * np.sin(hour / 5)
    values = {
        "speed": speed,
        "outdoor": outdoor,
        "evaporating": outdoor - 3 - speed / 12,
        "condensing": supply + speed / 30,
        "discharge": supply + 20 + speed / 3,
        "liquid": supply - 2,
        "return": np.where(hour % 24 < 1, supply + 3, supply - 1 - speed / 14),
        "supply": supply,
    }
    return hour, {name: v + chance.normal(0, 0.05, rows) for name, v in values.items()}


def reversible():
    """It cools on the first day and heats on the second, as its mode says with 3 and 4."""
    on = SPLIT["running"]
    return {
        "RTU kW": SPLIT["power"],
        "OAT": SPLIT["outdoor_temp"] - 20 * WINTER,
        "RAT": SPLIT["return_air_temp"] - 4 * WINTER,
        "SAT": SPLIT["supply_air_temp"] + 22 * WINTER * on,
        "RTU mode": on * (3 + WINTER),
    }


def draft(folder, columns):
    return draft_from_files([write_csv(folder / "a.csv", columns)], "UTC", {})


@pytest.mark.parametrize(
    "names",
    [
        ("Supply line", "Return line"),
        ("Flow temp", "Return temp"),
        ("Vorlauf", "Rücklauf"),
        ("Heat pump LWT", "Heat pump EWT"),
        ("CHWST", "CHWRT"),
    ],
    ids=lambda names: names[0],
)
@pytest.mark.parametrize(("supply_c", "unit"), [(33, "degC"), (50, "degC"), (42, "degF")])
def test_heated_water_is_mapped_in_its_true_unit(tmp_path, names, supply_c, unit):
    _, values = air_to_water(supply_c=supply_c)
    temps = dict(zip(names, (values["supply"], values["return"]), strict=True))
    columns = {name: v * 1.8 + 32 if unit == "degF" else v for name, v in temps.items()}
    text = draft(tmp_path, columns | {"Compressor speed": values["speed"]}).text
    (asset,) = parse_site(text).assets.values()
    leaving = asset.points["chw_leaving_temp"]
    assert (leaving.address, leaving.unit, asset.has("chw_entering_temp")) == (names[0], unit, True)
    assert "of its running, which cannot be judged: that takes outdoor_temp" in text


def test_an_air_to_water_heat_pump_is_judged_in_heating_from_init_on(cli, tmp_path):
    hour, values = air_to_water(96 * 12)
    names = {
        "speed": "Compressor speed (%)",
        "outdoor": "Outdoor temp (degC)",
        **{name: f"{name} temp (degC)" for name in ("evaporating", "condensing", "discharge")},
        **{name: f"{name} line (degC)" for name in ("liquid", "return", "supply")},
    }
    trend = write_trend(tmp_path / "t.csv", hour, {names[n]: v for n, v in values.items()})
    site = tmp_path / "site.toml"
    assert "judged" not in cli("init", trend, "--timezone", "UTC", "-o", site).err
    code, out, _ = cli("check", site, trend)
    assert (code, "in heating) found no mistake" in words(out)) == (0, True)
    assert "In heating it can reveal: refrigerant_leak" in words(out)
    report = json.loads(cli("analyze", site, trend, "--json").out)["assets"]["heat-pump"]
    assert (report["mode"], report["status"], report["findings"]) == ("heating", "healthy", [])


def test_the_refrigerant_and_the_pressures_unit_are_inferred_in_heating(tmp_path):
    _, values = air_to_water()
    grid = np.geomspace(100, 5000, 500)
    columns = {"Supply line": values["supply"], "Return line": values["return"]}
    for name, side in (("Suction", "evaporating"), ("Discharge", "condensing")):
        kpa = np.interp(values[side], saturation_temp("R410A", grid), grid)
        columns[f"Compressor {name} pressure"] = kpa / 100 - 1.013
    text = draft(tmp_path, columns | {"Outdoor temp": values["outdoor"]}).text
    (asset,) = parse_site(text).assets.values()
    assert (asset.refrigerant, asset.points["suction_pressure"].unit) == ("R410A", "barg")


def test_a_heat_pump_whose_heating_would_pass_for_cooling_is_left_out(tmp_path):
    columns = {"Heat pump power": SPLIT["power"], "Outdoor temp (C)": SPLIT["outdoor_temp"] - 22}
    columns["Heat pump status"] = SPLIT["running"]
    with pytest.raises(InputError, match="no point tells its heating from cooling"):
        draft(tmp_path, columns)
    text = draft(tmp_path, columns | {"Heat pump mode": 2 * SPLIT["running"]}).text
    assert re.search('mode = { from = "Heat pump mode" }  # UNSURE: .*list its numbers', text)


def test_a_mode_s_numbers_are_listed_by_the_temperatures_and_its_words_need_no_lists(tmp_path):
    text = draft(tmp_path, reversible()).text
    assert 'mode = { from = "RTU mode", cooling = [3], heating = [4] }  # UNSURE' in text
    assert "judged" not in text
    worded = reversible() | {"RTU mode": np.where(WINTER, "Heat", "Cool")}
    trend = write_trend(tmp_path / "b.csv", np.arange(ROWS) / 4, worded)
    assert 'mode = { from = "RTU mode" }  # reads' in draft_from_files([trend], "UTC", {}).text


def test_a_mode_of_something_else_is_not_mapped(tmp_path):
    columns = reversible() | {"RTU mode": 1.0 + np.arange(ROWS) % 2}
    assert "mode" not in parse_site(draft(tmp_path, columns).text).assets["split"].points


@pytest.fixture
def checked(cli, tmp_path):
    def run(old, new):
        text = draft(tmp_path, reversible()).text
        assert old in text
        (tmp_path / "site.toml").write_text(text.replace(old, new))
        code, out, err = cli("check", tmp_path / "site.toml", tmp_path / "a.csv")
        return code, words(out + err)

    return run


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        (", cooling = [3], heating = [4]", "the data do not contradict it"),
        (", cooling = [4], heating = [3]", "says heating while the temperatures show cooling"),
        ("", 'points.mode: "RTU mode" reads 3 and 4, which no list names'),
    ],
)
def test_check_holds_a_mode_s_lists_against_the_temperatures(checked, lists, message):
    code, out = checked(", cooling = [3], heating = [4]", lists)
    assert (code, message in out) == (0, True)
    assert ("fit cooling = [3], heating = [4]" in out) == ("contradict" not in message)


def test_check_finds_a_wrong_unit_in_readings_of_heating_alone(cli, tmp_path):
    _, values = air_to_water()
    site = '[assets.hp]\nkind = "chiller"\npoints.compressor_speed.unit = "%"\n'
    site += "".join(f'points.chw_{end}_temp.unit = "degC"\n' for end in ("entering", "leaving"))
    (tmp_path / "site.toml").write_text(site)
    columns = {
        "compressor_speed": values["speed"],
        "chw_entering_temp": values["return"] * 1.8 + 32,
        "chw_leaving_temp": values["supply"] * 1.8 + 32,
    }
    code, _, err = cli("check", tmp_path / "site.toml", write_csv(tmp_path / "a.csv", columns))
    assert code == 2
    assert 'Write unit = "degF". While the machine heats' in words(err)
