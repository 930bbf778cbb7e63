import json
from pathlib import Path

import paho.mqtt.client as paho
import polars as pl
import pytest

from benchmarks.simulated_units import unit_text
from tests.support.parts import closed_port, wait_for

EXAMPLE = Path(__file__).parents[3] / "examples" / "site.toml"


def at_port(folder, port):
    path = folder / "site.toml"
    path.write_text(EXAMPLE.read_text().replace(":1883", f":{port}"))
    return path


def test_the_same_seed_writes_the_same_file(cli, tmp_path):
    texts = []
    for seed in (1, 1, 2):
        cli("simulate", EXAMPLE, "--out", tmp_path / "s.csv", "--days", 1, "--seed", seed)
        texts.append((tmp_path / "s.csv").read_text())
    assert texts[0] == texts[1] != texts[2]


def test_a_weather_file_sets_the_outdoor_temperature(cli, tmp_path, data):
    means = []
    for name in ("trappes.csv", "palm-springs.epw"):
        options = ("--days", 5, "--weather", data / "weather" / name)
        assert cli("simulate", EXAMPLE, "--out", tmp_path / "s.csv", *options).code == 0
        means.append(pl.read_csv(tmp_path / "s.csv")["OAT"].mean())
    assert means[0] < 22 and means[1] > 27


def test_mqtt_carries_what_the_file_holds(cli, tmp_path, mosquitto):
    client, heard, ready = paho.Client(paho.CallbackAPIVersion.VERSION2), [], []
    client.on_message = lambda _c, _d, message: heard.append(json.loads(message.payload))
    client.on_subscribe = lambda *_: ready.append(True)
    client.connect("127.0.0.1", mosquitto.port)
    client.subscribe("plant/ch1", qos=1)
    client.loop_start()
    wait_for(lambda: ready, "the subscription")
    site, out = at_port(tmp_path, mosquitto.port), tmp_path / "s.csv"
    assert cli("simulate", site, "--mqtt", "--out", out, "--days", 1).code == 0
    written = pl.read_csv(out)["CH1_kW"].to_list()
    wait_for(lambda: len(heard) == len(written), "the messages")
    client.disconnect()
    assert [message.get("CH1_kW") for message in heard] == written


def test_an_absent_broker_is_named(cli, tmp_path):
    code, _, err = cli("simulate", at_port(tmp_path, closed_port()), "--mqtt", "--days", 1)
    assert code == 2 and "Cannot reach mqtt://127.0.0.1" in err


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--fault", "refrigerant_leak=0.2", "say which asset"),
        ("--fault", "ch9:refrigerant_leak=0.2", 'no asset "ch9"'),
        ("--fault", "ch1:refrigerant_leek=0.2", 'Did you mean "refrigerant_leak"'),
        ("--fault", "ch1:refrigerant_leak=20", "a fraction from 0 to"),
        ("--fault", "ch1:refrigerant_leak=0.2@9-3", "must end after it starts"),
        ("--fault", "ch1:refrigerant_leak=0.2@45", "Raise --days"),
        ("--fault", "leak", "write it as"),
        ("--step", "5", "--step"),
        ("--step", "1 day", "from 1 s to 1 h"),
        ("--start", "soon", "--start"),
        ("--weather", "arctic", "--weather"),
        ("--days", "36000", "at most 50,000,000 readings"),
    ],
)
def test_a_bad_option_exits_2(cli, tmp_path, option, value, message):
    code, _, err = cli("simulate", EXAMPLE, "--out", tmp_path / "s.csv", option, value)
    assert code == 2 and message in err


def test_the_site_file_is_never_written_over(cli, tmp_path):
    site = at_port(tmp_path, 1883)
    code, _, err = cli("simulate", site, "--out", site, "--days", 1)
    assert code == 2 and "would be overwritten" in err
    assert site.read_text() == EXAMPLE.read_text()


def test_the_events_that_a_mix_prints_give_the_same_file_when_chosen(cli, tmp_path):
    mixed, chosen = tmp_path / "mixed.csv", tmp_path / "chosen.csv"
    options = ("--days", 60, "--step", "1 h", "--coarse-weather")
    code, out, _ = cli("simulate", EXAMPLE, "--out", mixed, *options, "--as-sites-do")
    events = [line.removeprefix("Event: ") for line in out.splitlines() if "Event: " in line]
    assert code == 0 and len(events) > 2 and "Service record: " in out
    cli("simulate", EXAMPLE, "--out", chosen, *options, *(f"--event={each}" for each in events))
    assert chosen.read_text() == mixed.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("ch1:stop", "write it as"),
        ("ch1:flood@3", "none of repair"),
        ("stop@3", "say which asset"),
        ("ch1:stop@5-3", "must end after"),
        ("ch1:setpoint_change=1@3-5", "has no end"),
        ("ch1:outage/powr@3", '"power"'),
    ],
)
def test_a_bad_event_is_refused(cli, tmp_path, text, message):
    code, _, err = cli("simulate", EXAMPLE, "--out", tmp_path / "s.csv", "--event", text)
    assert code == 2 and message in err


def test_circuits_take_faults_repairs_and_the_lead_by_name(cli, tmp_path):
    site, out = tmp_path / "site.toml", tmp_path / "s.csv"
    site.write_text(unit_text("two-circuit chiller"))
    events = ("--event", "lead_change/B@0", "--event", "repair/B/valve_clogging=0.1@1.5-1.6")
    options = ("--days", 2, "--fault", "machine:A/refrigerant_leak=0.3", *events)
    assert "Service record: machine" in cli("simulate", site, "--out", out, *options).out
    table = pl.read_csv(out)
    assert (table["B stage"] >= table["A stage"]).all()
    both = table.filter(pl.col("A stage") == pl.col("B stage"), pl.col("A stage") > 0)
    assert (both["B discharge_pressure"] - both["A discharge_pressure"]).median() > 0.5


def test_a_heat_pump_heats_and_its_mode_is_written_in_words(cli, tmp_path):
    site, out = tmp_path / "site.toml", tmp_path / "s.csv"
    winter = ("--out", out, "--days", 4, "--start", "2025-01-01", "--weather", "temperate")
    site.write_text(unit_text("air-to-water heat pump"))
    cli("simulate", site, *winter)
    assert set(pl.read_csv(out)["mode"].drop_nulls()) == {"heating", "defrost"}
    site.write_text(unit_text("ducted heat pump"))
    cli("simulate", site, *winter, "--heat-pump", "machine")
    assert pl.read_csv(out)["supply_air_temp"].quantile(0.8) > 28
