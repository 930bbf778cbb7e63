"""A plant on one meter, judged by the machines that run."""

import numpy as np
import pytest

from tests.support.sisters import noisy, plant_columns, plant_site, season, write_trend
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.pipeline import modes

DAYS = 44


def staged(folder, loss=0.0, warming=0.0, site=None):
    """CH1 runs throughout, and CH2 joins it by day."""
    hour, load, condenser = season(DAYS, warming=warming, minutes=15)
    running = [hour >= 0, (hour % 24 >= 9) & (hour % 24 < 20)]
    columns = plant_columns(load, condenser, running, [1.0, 1.35])
    columns["Chiller Power (kW)"] *= 1 + loss * np.clip((hour / 24 - 24) / 6, 0, 1)
    path = write_trend(folder / "trend.csv", hour, noisy(columns))
    return analyze(parse_site(site or plant_site()), [path]).assets["plant"]


def test_each_line_up_has_a_baseline_that_grows_whichever_runs_at_midnight(tmp_path):
    plant = staged(tmp_path, warming=10)
    assert (plant.report.status, plant.report.findings) == ("healthy", [])
    assert [(part.mode, part.status) for part in plant.report.parts] == [
        ("CH1", "healthy"),
        ("CH1+CH2", "healthy"),
    ]
    assert all(state.learning.grown for state in plant.state.modes.values())


def test_a_loss_in_every_line_up_is_one_finding_and_the_same_when_taken_spell_by_spell(
    tmp_path, monkeypatch
):
    quick = staged(tmp_path, loss=0.25, warming=8)
    assert [(f.fault, f.state) for f in quick.report.findings] == [("efficiency_loss", "active")]

    monkeypatch.setattr(modes, "_TOGETHER_MS", 1)
    slow = staged(tmp_path, loss=0.25, warming=8)
    assert [(e.key, e.time) for e in slow.events] == [(e.key, e.time) for e in quick.events]
    for name, state in slow.state.modes.items():
        assert state.learning.grown == quick.state.modes[name].learning.grown
    assert slow.windows.columns.keys() == quick.windows.columns.keys()
    for name, values in slow.windows.columns.items():
        assert quick.windows[name] == pytest.approx(values, nan_ok=True), name


def test_machines_that_report_only_their_per_cent_load_are_judged_on_it(tmp_path):
    hour, load, condenser = season(24, minutes=15)
    second = hour // 24 % 2 == 1
    columns = plant_columns(load, condenser, [~second, second], [1.0, 1.35])
    columns |= {"CH1": ~second * load / 7, "CH2": second * load / 7}
    lines = [line for line in plant_site().splitlines() if not line.startswith("chw_")]
    site = "\n".join(lines).replace("running = { ", 'load_percent = { unit = "%", ')
    path = write_trend(tmp_path / "trend.csv", hour, noisy(columns))
    plant = analyze(parse_site(site), [path]).assets["plant"]
    assert (plant.report.status, plant.report.findings) == ("healthy", [])
    assert {state.baseline.load_variable for state in plant.state.modes.values()} == {
        "load_percent"
    }
