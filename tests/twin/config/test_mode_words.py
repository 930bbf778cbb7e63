"""A mode's word means the same from every source, and is no number in any other point."""

import numpy as np
import pytest

from connectors.files.cells import parse_cell
from connectors.modes import MODE_CODES
from connectors.series import Series
from connectors.sources.values import read_value
from tests.connectors.sources.mqtt.test_router import STAMP, asset, routing
from tests.support.live import chiller, site_text
from twin.analysis.chunks import Chunk
from twin.config.loader import load_site, parse_site
from twin.store import readings
from twin.store.database import Store

POINTS = {"mode": "", "running": "", "chw_setpoint": "degF", "power": "kW"}
TEXT = site_text(chiller("ch1", "", POINTS))
CELLS = ["Heating", "Auto", "14", "off"]
EXPECTED = {
    "mode": [12, 14, 14, 0],
    "running": [12, 14, 14, 0],
    "chw_setpoint": [np.nan, np.nan, -10, -160 / 9],
    "power": [np.nan, np.nan, 14, 0],
}


def values_of(series):
    return {name: pytest.approx(list(series[name].values), nan_ok=True, abs=0) for name in POINTS}


def test_in_a_file():
    column = Series(np.arange(4), np.array([parse_cell(cell).with_point for cell in CELLS]))
    found = Chunk(dict.fromkeys(POINTS, column), 4).readings(parse_site(TEXT).assets["ch1"])
    assert values_of(found) == EXPECTED
    assert found["mode"].values[0] == MODE_CODES["heating"]


def test_in_the_store(tmp_path, cli):
    site, trends = tmp_path / "site.toml", tmp_path / "trends.csv"
    site.write_text(TEXT)
    rows = (f"2025-06-01T00:0{n}:00Z,{','.join([cell] * 4)}" for n, cell in enumerate(CELLS))
    trends.write_text("\n".join([f"time,{','.join(POINTS)}", *rows]))
    assert cli("import", site, trends, "--data-dir", tmp_path / "data").code == 0
    points = load_site(site).assets["ch1"].points
    wanted = {name: readings.wanted_spans(name, point) for name, point in points.items()}
    with Store(tmp_path / "data") as store, store.read() as db:
        assert values_of(readings.read_series(db, "ch1", wanted, 0, 2**62)) == EXPECTED


@pytest.mark.parametrize(
    ("address", "payload"),
    [
        ("mode", {"ts": STAMP, "mode": "Heating"}),
        ("hvac_action", {"ts": STAMP, "hvac_action": "heating", "temperature": 21}),
        ("status", {"ts": STAMP, "status": "heating"}),
        ("state", {"ts": STAMP, "state": "heat", "temperature": 21}),
        ("mode", {"ts": STAMP, "mode": {"value": "Heizen", "quality": "good"}}),
        ("mode", {"ts": STAMP, "name": "mode", "value": "HEAT"}),
        ("mode", f'hp mode="heat",kw=3 {STAMP}000000'.encode()),
    ],
)
def test_in_a_message(address, payload):
    twin = routing(asset(keys=f'points.mode = {{ from = "{address}" }}'))
    ((_, _, values),), _ = twin.send("t", payload)
    # Haystack, OPC UA, Sparkplug and InfluxDB give their texts to `read_value`.
    assert values["mode"] == read_value("heating")[0] == parse_cell("heating").with_point
