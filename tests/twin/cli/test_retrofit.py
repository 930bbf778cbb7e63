import json
from pathlib import Path

import numpy as np
import pytest

SITE = Path(__file__).parents[3] / "examples" / "plant.toml"


def write_weather(path, mean_c, dew_point_c):
    hours = np.arange(8760)
    dry = mean_c - 9 * np.cos(2 * np.pi * hours / 8760) - 6 * np.cos(2 * np.pi * (hours - 3) / 24)
    rows = [f"{hour},{t:.1f},{min(t, dew_point_c):.1f}" for hour, t in enumerate(dry)]
    path.write_text("\n".join(["hour,dry_bulb_c,dew_point_c", *rows]))
    return path


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return write_weather(tmp_path_factory.mktemp("weather") / "dry.csv", 22, 5)


def options_of(cli, *arguments):
    outcome = cli("retrofit", *arguments, "--json")
    assert outcome.code == 0, outcome.err
    return {option["name"]: option for option in json.loads(outcome.out)["options"]}


def test_a_good_precooler_takes_about_30_percent_off_a_desert_peak(cli, data):
    desert = data / "weather" / "palm-springs.epw"
    saving = options_of(cli, "precooler", "split", "--weather", desert, "--effectiveness", 0.9)
    assert saving["precooler"]["peak_saved_percent"] == pytest.approx(30, abs=5)


@pytest.mark.parametrize("machine", ["split", "chiller"])
@pytest.mark.parametrize("study", ["precooler", "water-cooling"])
def test_money_is_energy_and_demand_less_water(cli, weather, study, machine):
    prices = ("--price", 0.2, "--water-price", 0.5, "--cost", 900)
    (saving,) = options_of(cli, study, machine, "--weather", weather, *prices).values()
    assert 5 < saving["energy_saved_percent"] < saving["peak_saved_percent"] < 50
    money = 0.2 * saving["energy_saved_kwh"] - 0.5 * saving["extra_water_m3"]
    assert saving["money_saved"] == pytest.approx(money)
    assert saving["payback_years"] == pytest.approx(900 / money)


def test_a_precooler_does_less_in_humid_air_and_takes_the_site_files_prices(cli, weather, tmp_path):
    dry, humid = (
        options_of(cli, "precooler", SITE, "--asset", "rooftop", "--weather", year)["precooler"]
        for year in (weather, write_weather(tmp_path / "humid.csv", 22, 23))
    )
    assert 0 < humid["energy_saved_kwh"] < 0.6 * dry["energy_saved_kwh"]
    money = 0.2 * dry["energy_saved_kwh"] - 3 * dry["extra_water_m3"]
    assert dry["money_saved"] == pytest.approx(money)


def test_each_modification_and_combination_is_priced_and_a_cool_tank_is_warned_of(cli):
    options = options_of(cli, "water-heater", "gas", "--price", 0.08, "--cost", "blanket=40")
    assert options["blanket"]["energy_saved_percent"] == pytest.approx(7.3, abs=0.1)
    assert options["blanket"]["payback_years"] == pytest.approx(0.61, abs=0.01)
    assert options["thermostat+blanket"]["energy_saved_percent"] == pytest.approx(18.5, abs=0.6)
    for name, option in options.items():
        assert ("Legionella" in " ".join(option["warnings"])) == ("thermostat" in name)
    assert "Legionella" in cli("retrofit", "water-heater", "electric").out
    assert "Legionella" not in cli("retrofit", "water-heater", "oil", "--stored", 70).out


def test_warmer_weather_brings_warmer_mains(cli, weather):
    usual, warm = (options_of(cli, "water-heater", "gas", *o) for o in ((), ("--weather", weather)))
    assert warm["blanket"]["energy_before_kwh"] < 0.9 * usual["blanket"]["energy_before_kwh"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["precooler", "split", "--effectiveness", 60], "write 0.6"),
        (["precooler", "split", "--price", "nan"], "--price"),
        (["precooler", SITE, "--asset", "chiller"], "water-cooled already"),
        (["water-cooling", "split", "--cycles", 1], "cycles of concentration"),
        (["water-heater", "gas", "--recovery-efficiency", 0.73], "in %"),
        (["water-heater", "electric", "--cost", "flue_damper=9"], "blanket"),
        (["water-heater", "gas", "--setback", 45], "warmer than the mains"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, weather, arguments, message):
    outcome = cli("retrofit", *arguments, "--weather", weather)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_heater_is_priced_at_todays_tariff(cli, tmp_path):
    (site := tmp_path / "site.toml").write_text(
        '[assets.ac]\nkind = "split"\npoints.power = { unit = "kW" }\n'
        "[costs]\ngas_per_kwh = 0.02\nchanges = [{ since = 2020-01-01, gas_per_kwh = 0.08 }]"
    )
    stated = options_of(cli, "water-heater", "gas", "--price", 0.08)
    assert options_of(cli, "water-heater", "gas", "--site", site) == stated
