"""An air-cooled chiller made of plain formulas, calibrated in a mild week."""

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
outdoor_temp = { unit = "degC" }
chw_entering_temp = { unit = "degC" }
chw_leaving_temp = { unit = "degC" }
condensing_temp = { unit = "degC" }
liquid_temp = { unit = "degC" }
"""
DAYS = np.arange(0, 40, 1 / 96)
OUTDOOR = 19 + 4 * np.sin(2 * np.pi * DAYS) + np.clip(0.5 * (DAYS - 8), 0, 10)


def report(tmp_path, held_at_c, fouling=0.0):
    noise = np.random.default_rng(0).normal(size=(6, len(DAYS)))
    load = 0.35 + (OUTDOOR - 19) / 25 + 0.05 * np.sin(5 * DAYS)
    approach = (5 + 10 * load) * (1 + fouling * (DAYS > 10))
    condensing = np.maximum(OUTDOOR + approach, held_at_c)
    start = datetime(2025, 5, 1, tzinfo=UTC)
    trends = {
        "time": [start + timedelta(minutes=15 * row) for row in range(len(DAYS))],
        "power": (6 + 1.8 * load * (condensing - 6 + 3 * load)) * (1 + 0.01 * noise[0]),
        "outdoor_temp": OUTDOOR + 0.1 * noise[1],
        "chw_entering_temp": 7 + 5.5 * load + 0.05 * noise[2],
        "chw_leaving_temp": 7 + 0.05 * noise[3],
        "condensing_temp": condensing + 0.1 * noise[4],
        "liquid_temp": condensing - 3 - 3 * load + 0.1 * noise[5],
    }
    pl.DataFrame(trends).write_csv(tmp_path / "trends.csv")
    (tmp_path / "site.toml").write_text(SITE)
    analysis = twin.analyze(twin.load_site(tmp_path / "site.toml"), [tmp_path / "trends.csv"])
    return analysis.assets["ch"].report


@pytest.mark.parametrize("held_at_c", [0, 35, 40])
def test_summer_is_no_fault_and_a_held_baseline_is_warned_of(tmp_path, held_at_c):
    healthy = report(tmp_path, held_at_c)
    assert healthy.findings == []
    assert any("head pressure" in words for words in healthy.baseline.warnings) == (held_at_c > 0)


def test_heavy_fouling_is_still_found(tmp_path):
    assert {f.fault for f in report(tmp_path, 35, fouling=1.0).findings} == {"condenser_fouling"}
