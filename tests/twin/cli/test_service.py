"""The loop on a simulated chiller, through the real pipeline and store."""

import json
from datetime import timedelta

import numpy as np
import pytest

from benchmarks.maintenance_pipeline import CIRCUIT, MACHINES
from tests.support.upkeep import PRICES
from twin.config.loader import load_site
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate

FOULED, CLEANED, DAYS = 12, 20, 28
START = Scenario().start


def test_a_cleaning_is_found_to_have_worked_and_its_saving_is_the_true_one(cli, tmp_path):
    site = tmp_path / "site.toml"
    keys = f'kind = "chiller"\nbaseline.until = {(START + timedelta(10)).date()}'
    site.write_text(f"[costs]\n{PRICES}\n[assets.ch1]\n{keys}{CIRCUIT}{MACHINES['chiller']}")
    trouble = Trouble("ch1", "condenser_fouling", 0.45, FOULED, end_day=CLEANED)
    fouled, sound = (
        simulate(load_site(site), Scenario(days=DAYS, troubles=troubles, gaps=False))
        for troubles in ([trouble], [])
    )
    days = (fouled.time_ms - fouled.time_ms[0]) / 86_400_000

    def import_until(day):
        columns = {"time": fouled.time_ms // 1000, **fouled.logged["ch1"]}
        rows, path = np.array(list(columns.values())).T[days < day], tmp_path / f"{day}.csv"
        np.savetxt(path, rows, "%.12g", ",", header=",".join(columns), comments="")
        assert cli("import", site, path).code == 0
        return json.loads(cli("plan", site, "--json").out)

    (job,) = import_until(CLEANED)["recommendations"]
    assert (job["action"], job["month_of_delay"]["money"] > 0) == ("clean_condenser", True)
    assert "Being checked" in cli("service", "record", site, "ch1", job["action"]).out

    plan = import_until(DAYS)
    (done,) = plan["verifications"]
    assert done["outcome"] == "fixed"
    assert "clean_condenser" not in [job["action"] for job in plan["recommendations"]]
    during = (days >= FOULED) & (days < CLEANED)
    used, needed = (each.truth["ch1"]["power"][during].sum() for each in (fouled, sound))
    assert done["share_saved"]["value"] == pytest.approx(used / needed - 1, rel=0.1)
    assert [each["fault"] for each in plan["outlooks"]["ch1"]] == ["condenser_fouling"]

    assert cli("recalibrate", site, "ch1", "--from", (START + timedelta(CLEANED)).date()).code == 0
    assert json.loads(cli("service", "list", site, "--json").out)["services"] == [done]
