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
