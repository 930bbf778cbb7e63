"""A simulation follows the site file's dated changes."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from tests.support.live import chiller, site_text
from twin.config.loader import parse_site
from twin.simulation.messages import messages
from twin.simulation.scenario import Scenario
from twin.simulation.table import write_csv
from twin.simulation.telemetry import simulate

SCENARIO = Scenario(datetime(2025, 7, 1, tzinfo=UTC), 2, timedelta(hours=1), gaps=False)
PLAIN = site_text(chiller("ch1", "", {"power": "kW", "discharge_pressure": "barg"}))
NEW_METER = PLAIN.replace(
    '"kW" }', '"kW", changes = [{ since = 2025-07-02, from = "new meter", unit = "W" }] }'
)


def simulated(text):
    site = parse_site(text)
    return site, simulate(site, SCENARIO)


def test_a_point_is_logged_under_the_name_and_in_the_unit_of_the_time(tmp_path):
    site, telemetry = simulated(NEW_METER)
    kw = simulated(PLAIN)[1].logged["ch1"]["power"]
    write_csv(site, telemetry, tmp_path / "t.csv")
    table = pl.read_csv(tmp_path / "t.csv")
    assert table["power"].to_list() == [*kw[:24], *[None] * 24]
    assert table["new meter"].to_list() == pytest.approx([*[None] * 24, *1000 * kw[24:]])
    assert telemetry.readings(site.assets["ch1"])["power"].values == pytest.approx(kw)
    first, *_, last = (json.loads(each.payload) for each in messages(site, telemetry))
    assert first.keys() ^ last.keys() == {"power", "new meter"}
    assert (first["power"], last["new meter"]) == pytest.approx((kw[0], 1000 * kw[-1]))


def test_a_machine_holds_the_refrigerant_of_the_time():
    change = 'changes = [{ since = 2025-07-02, refrigerant = "R513A" }]\ncondenser ='
    texts = PLAIN, PLAIN.replace("R134a", "R513A"), PLAIN.replace("condenser =", change)
    old, new, both = (simulated(text)[1].logged["ch1"]["discharge_pressure"] for text in texts)
    assert np.array_equal(both, [*old[:24], *new[24:]]) and (new > old).all()
