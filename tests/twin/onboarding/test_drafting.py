import json
import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.onboarding import FILES, score_file, score_style
from connectors.series import Series
from tests.support.bacnet import BacnetDevice, analog_input
from tests.support.point_names import STYLES, readings, write_csv
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.equipment.recognition import ProposedKey
from twin.onboarding.drafting import draft_from_files, draft_from_source
from twin.onboarding.proposal import propose
from twin.onboarding.signals import Signal
from twin.onboarding.site_text import SiteTables, site_text


@pytest.mark.parametrize("name", FILES)
def test_real_files(data, name):
    score = score_file(data, name)
    assert score.right >= 0.8 * score.points
    assert score.wrong_unmarked == []
    assert score.unsure < score.points


@pytest.mark.parametrize("name", STYLES)
def test_other_vendors_names(tmp_path, name):
    score = score_style(tmp_path, name)
    assert (score.missed, score.wrong_unmarked) == ([], [])
    assert len(score.wrong_marked) <= 2


def draft(folder, columns):
    values = readings("chiller")
    path = write_csv(folder / "a.csv", {name: values[point] for name, point in columns.items()})
    return draft_from_files([path], "UTC", {})


def test_readings_overrule_names_and_say_so(tmp_path):
    found = draft(
        tmp_path, {"CHWST": "chw_entering_temp", "CHWRT": "chw_leaving_temp", "kW": "power"}
    )
    leaving = found.proposal.assets[0].points["chw_leaving_temp"]
    assert leaving.match.signal.address == "CHWRT"
    assert "the other way round" in leaving.warnings[0]


def test_a_second_candidate_is_named(tmp_path):
    columns = {"CHW supply temp": "chw_leaving_temp", "Evap LWT": "chw_leaving_temp", "kW": "power"}
    assert 'UNSURE: "Evap LWT" could be it too' in draft(tmp_path, columns).text


def test_a_machine_named_twice_in_a_path_is_numbered_once(tmp_path):
    columns = {"Chiller 1/CH1 kW": "power", "Chiller 1/CH1 CHWST": "chw_leaving_temp"}
    assert [asset.id for asset in draft(tmp_path, columns).proposal.assets] == ["chiller-1"]


def test_names_that_say_nothing_are_not_guessed_at(tmp_path):
    with pytest.raises(InputError, match="no machine was recognised in 'AI1', 'AI2'"):
        draft(tmp_path, {"AI1": "power", "AI2": "chw_leaving_temp"})


def test_towers_and_precoolers_are_linked(tmp_path):
    for style, served in (("plant folder", "chiller-1"), ("two rooftops", "split-2")):
        path, _ = STYLES[style].write(tmp_path)
        assert (
            draft_from_files([path], "UTC", {}).proposal.assets[-1].keys["serves"].value == served
        )


@given(st.text(min_size=1, max_size=30))
def test_any_column_name_stays_text_in_the_site_file(address):
    values = readings("chiller")
    times = np.arange(len(values["power"])) * 900_000
    signals = [
        Signal(address, address, (name,), Series(times, values[point]))
        for name, point in (("kW", "power"), ("CHWST", "chw_leaving_temp"), ("x", "stage"))
    ]
    text = site_text(propose(signals), SiteTables(address, ProposedKey("UTC")))
    assert tomllib.loads(text)["assets"]["chiller"]["points"]["power"]["from"] == address
    assert all(line.isprintable() for line in text.split("\n"))


def test_from_a_broker(mosquitto):
    chiller = {"timestamp": "2026-07-01T12:00:00Z", "CHWST": 44.1, "CHWRT": 53.8, "kW": 180.0}
    messages = [(f"plant/ch{n}", json.dumps(chiller)) for n in (1, 2)]
    mosquitto.publish([*messages, ("weather/outdoor_temp", "88.2")], retain=True)
    site = parse_site(draft_from_source(mosquitto.url, "#", 3, "UTC", {}).text)
    assert site.sources["bms"].url == mosquitto.url
    assert {
        name: asset.source_keys.topic for name, asset in site.assets.items() if asset.source
    } == {
        "chiller-1": "plant/ch1",
        "chiller-2": "plant/ch2",
    }
    points = site.assets["chiller-2"].points
    assert (points["chw_leaving_temp"].address, points["chw_leaving_temp"].unit) == (
        "CHWST",
        "degF",
    )
    assert points["outdoor_temp"].keys.topic == "weather/outdoor_temp"


def test_from_a_bacnet_device():
    objects = [
        analog_input(1, 6.8, name="Evap LWT"),
        analog_input(2, 11.9, description="Evaporator entering water temperature"),
        analog_input(3, 140.0, "kilowatts", "Chiller Power"),
        analog_input(4, 240.0, "kilopascals", "Evap Pressure"),
        analog_input(5, 231.0, "amperes", "Compressor Load"),
    ]
    with BacnetDevice(objects) as device:
        url, keys = f"bacnet://{device.address}", {"local_address": "127.0.0.1"}
        found = draft_from_source(url, "#", 30, "UTC", keys)
    (asset,) = parse_site(found.text).assets.values()
    assert {name: (point.address, point.unit) for name, point in asset.points.items()} == {
        "chw_leaving_temp": ("analog-input:1", "degC"),
        "chw_entering_temp": ("analog-input:2", "degC"),
        "power": ("analog-input:3", "kW"),
        "suction_pressure": ("analog-input:4", "kPag"),
    }


def mapped(folder, columns):
    """The only machine's kind, and the column of each point."""
    (asset,) = draft_from_files([write_csv(folder / "a.csv", columns)], "UTC", {}).proposal.assets
    return asset.recognition.kind, {n: p.match.signal.address for n, p in asset.points.items()}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, "stage") for name in ("ClgStgCmd01", "Stage Request", "Comp Stage Alarm")),
        *((name, "running") for name in ("OccStatus", "Comp Run Cmd", "Comp Fault Status")),
        *((name, "compressor_speed") for name in ("Comp Speed Command", "Comp Speed Setpoint")),
        *(
            (name, "setpoint")
            for name in ("UnoccClgSp", "NightClgSp", "Aux SP", "Suction Press SP")
        ),
    ],
)
def test_set_points_commands_and_alarms_are_never_measurements(tmp_path, name, value):
    values = readings("split")
    values["setpoint"] = 110 + 5 * values["running"]
    columns = {"RTU kW": values["power"], "OAT": values["outdoor_temp"], name: values[value]}
    assert mapped(tmp_path, columns) == ("split", {"power": "RTU kW", "outdoor_temp": "OAT"})


@pytest.mark.parametrize(
    ("kind", "water"), [("chiller", "chw"), ("cooling_tower", "water")], ids=["chiller", "tower"]
)
@pytest.mark.parametrize("fahrenheit", [False, True])
def test_the_readings_tell_the_kind_where_no_name_does(tmp_path, kind, water, fahrenheit):
    values = readings(kind)
    temps = {"inlet_temp": f"{water}_entering_temp", "outlet_temp": f"{water}_leaving_temp"}
    columns = {
        name: values[point] * 1.8 + 32 if fahrenheit else values[point]
        for name, point in (temps | {"wet bulb": "outdoor_wet_bulb"}).items()
    }
    found, points = mapped(tmp_path, columns | {"kW": values["power"]})
    assert (found, points[f"{water}_leaving_temp"]) == (kind, "outlet_temp")


def test_a_guess_that_the_readings_contradict_is_left_out(tmp_path):
    values = readings("split")
    columns = {"RTU kW": values["power"], "Supply air temp": values["supply_air_temp"]}
    assert (
        "evaporating_temp"
        in mapped(tmp_path, columns | {"Evap temp (C)": values["evaporating_temp"]})[1]
    )
    columns["Evap temp (C)"] = values["return_air_temp"]
    assert "evaporating_temp" not in mapped(tmp_path, columns)[1]


def test_the_wet_bulb_alone_makes_a_chiller_water_cooled(tmp_path):
    found = draft(tmp_path, {"Chiller kW": "power", "OA WB": "outdoor_wet_bulb"})
    assert 'condenser = "water"  # UNSURE' in found.text
    found = draft(
        tmp_path, {"Chiller kW": "power", "OA WB": "outdoor_wet_bulb", "OAT": "outdoor_temp"}
    )
    assert 'condenser = "air"  # UNSURE' in found.text


def test_a_status_that_counts_from_one(tmp_path):
    values = readings("chiller")
    columns = {"Chiller kW": values["power"], "Chiller status": values["running"] + 1}
    text = draft_from_files([write_csv(tmp_path / "a.csv", columns)], "UTC", {}).text
    point = parse_site(text).assets["chiller"].points["running"]
    assert (point.conversion(1), point.conversion(2)) == (0, 1)


def test_soft_hyphens_and_a_unit_before_an_id(tmp_path):
    power = "[Com\N{SOFT HYPHEN}pressor power][kW][17]"
    found = draft(
        tmp_path,
        {power: "power", "[Chilled water sup\N{SOFT HYPHEN}ply][°C][18]": "chw_leaving_temp"},
    )
    assert 'power = { from = "[Compressor power][kW][17]", unit = "kW" }  # reads' in found.text


def test_a_plant_whose_machines_do_not_say_when_they_run_is_marked(tmp_path):
    plant = {"Chiller kW": "power", "CHWST": "chw_leaving_temp", "P1_CH01": "capacity"}
    assert draft(tmp_path, plant).notes == []
    found = draft(tmp_path, plant | {"P1_CH02": "capacity"})
    assert [asset.points["power"].match.signal.address for asset in found.proposal.assets] == [
        "Chiller kW"
    ]
    assert "chiller 1 and chiller 2, but not of when each runs" in found.notes[0]


@pytest.mark.parametrize("sign", ["power", "current", "running", None])
def test_a_unit_with_air_temperatures_alone_is_marked(tmp_path, sign):
    values = readings("split")
    columns = {"RTU RAT": values["return_air_temp"], "RTU SAT": values["supply_air_temp"]}
    columns |= {f"RTU {sign}": values[sign]} if sign else {}
    text = draft_from_files([write_csv(tmp_path / "a.csv", columns)], "UTC", {}).text
    assert ("compressor from free cooling" in text) == (sign is None)


@pytest.mark.parametrize(("name", "point"), [("Amps", "current"), ("%RLA", "load_percent")])
def test_amps_or_load_are_enough_to_tell_that_it_runs(tmp_path, name, point):
    found = draft(tmp_path, {f"Chiller {name}": point, "Chiller CHWST": "chw_leaving_temp"})
    assert point in parse_site(found.text).assets["chiller"].points
