"""A chiller made of plain formulas, calibrated in spring, whose pump tops out in summer."""

from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

import twin

SITE = """
[assets.ch]
kind = "chiller"

[assets.ch.points]
power = { unit = "kW" }
chw_entering_temp = { unit = "degC" }
chw_leaving_temp = { unit = "degC" }
chw_flow = { unit = "L/s" }
cw_entering_temp = { unit = "degC" }
"""
DAYS = np.arange(0, 40, 1 / 96)
LOAD = np.clip(0.35 + 0.15 * np.sin(2 * np.pi * DAYS) + 0.025 * np.maximum(DAYS - 8, 0), 0.2, 1)
FOLLOWS_LOAD = 30 * np.clip(LOAD + 0.25, 0.45, 0.9)


def faults_found(tmp_path, flow_lps, meter_gain=1.0):
    noise = np.random.default_rng(0).normal(size=(5, len(DAYS)))
    cooling_kw, coolant = 700 * LOAD, 17 + 11 * LOAD + np.sin(3 * DAYS)
    power = 18 + cooling_kw * (coolant + 8 * LOAD - 5) / 278 / 0.7
    start = datetime(2025, 5, 1, tzinfo=UTC)
    trends = {
        "time": [start + timedelta(minutes=15 * row) for row in range(len(DAYS))],
        "power": power * (1 + 0.01 * noise[0]),
        "chw_entering_temp": 7 + cooling_kw / flow_lps / 4.19 + 0.05 * noise[1],
        "chw_leaving_temp": 7 + 0.05 * noise[2],
        "chw_flow": meter_gain * flow_lps * (1 + 0.01 * noise[3]),
        "cw_entering_temp": coolant + 0.05 * noise[4],
    }
    pl.DataFrame(trends).write_csv(tmp_path / "trends.csv")
    (tmp_path / "site.toml").write_text(SITE)
    analysis = twin.analyze(twin.load_site(tmp_path / "site.toml"), [tmp_path / "trends.csv"])
    return {finding.fault for finding in analysis.assets["ch"].report.findings}


def test_a_pump_that_reaches_full_speed_is_no_fault(tmp_path):
    assert faults_found(tmp_path, FOLLOWS_LOAD) == set()


@pytest.mark.parametrize(("flow_lps", "lost"), [(FOLLOWS_LOAD, 0.5), (30.0, 0.15)])
def test_a_blocked_strainer_is_still_found(tmp_path, flow_lps, lost):
    assert faults_found(tmp_path, flow_lps * (1 - lost * (DAYS > 9))) == {"low_evaporator_flow"}


@pytest.mark.parametrize("from_day", [0, 20])
def test_a_flow_meter_that_reads_zero_under_load_is_a_sensor_fault(tmp_path, from_day):
    assert faults_found(tmp_path, 30.0, meter_gain=from_day > DAYS) == {"sensor_fault"}
