"""The whole pipeline on simulated heat pumps. The simulator shares the cycle model."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

from benchmarks.simulated_machines import ASSET, in_one_step, judge
from benchmarks.simulated_units import HEAT_PUMPS, points_table, unit_site
from connectors.files.weather import Weather
from connectors.series import Series
from tests.support.units import announced, day, essentials, in_pieces, on, with_baseline
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.table import write_csv
from twin.simulation.telemetry import simulate

DUCTED, INVERTER, TO_WATER = HEAT_PUMPS


def spells(*weather):
    """From New Year: pairs of a number of days and their mean °C. Cold days are damp."""
    days, means = zip(*weather, strict=True)
    mean_c = np.repeat(means, 24 * np.array(days)).astype(float)
    temp_c = mean_c - 3 * np.cos(2 * np.pi * (np.arange(len(mean_c)) - 3) / 24)
    rh = np.where(mean_c < 14, 85.0, 50.0) - 3 * (temp_c - mean_c)
    return Scenario(
        on(1),
        sum(days),
        weather=Weather(temp_c, rh, 101.3 + 0 * rh, None, True, []),
        heat_pumps=[ASSET],
    )


WINTER = spells((5, 5), (3, 2), (6, 3))


@pytest.mark.parametrize("unit", HEAT_PUMPS)
def test_frost_after_a_baseline_without_any_is_no_blocked_coil(unit):
    scenario = spells((5, 11), (3, 8), (2, 5), (3, 2), (3, -1))
    judged = judge(with_baseline(unit, scenario), scenario)
    report = judged.report
    assert (report.status, report.mode, judged.events) == ("healthy", "heating", [])
    assert report.samples.rejected["defrost"] > 20
    assert np.count_nonzero(judged.windows["samples.used"][-6 * 96 :]) > 200
    assert report.latest["cop"].low < report.latest["cop"].measured < report.latest["cop"].high


def test_weeks_of_frosty_weather_do_not_add_up_to_a_blocked_coil():
    start = datetime(2025, 8, 15, tzinfo=UTC)
    autumn = Scenario(start, 165, weather="temperate", heat_pumps=[ASSET], seed=3)
    assert judge(unit_site(DUCTED), autumn).events == []


@pytest.mark.parametrize(
    ("unit", "fault", "level"),
    [
        (INVERTER, "refrigerant_leak", 0.3),
        (TO_WATER, "refrigerant_leak", 0.3),
        (DUCTED, "condenser_fouling", 0.6),
        (INVERTER, "condenser_fouling", 0.6),
    ],
)
def test_a_fault_is_found_in_heating(unit, fault, level):
    scenario = replace(WINTER, troubles=[Trouble(ASSET, fault, level, 9, 0.5)])
    judged = judge(with_baseline(unit, scenario), scenario)
    assert announced(judged) == [f"opened {fault}"]
    assert ("outdoor coil" in judged.report.findings[0].title) == (fault == "condenser_fouling")


SEASONS = replace(
    spells((8, 27), (14, 5), (5, 27), (7, 5)),
    troubles=[Trouble(ASSET, "refrigerant_leak", 0.3, 24, 0.5, end_day=30.5)],
)
"""It cools, heats, leaks while it cools again, and is repaired while it heats."""


@pytest.fixture(scope="module")
def seasons():
    site = with_baseline(INVERTER, SEASONS, 7)
    readings = simulate(site, SEASONS).readings(site.assets[ASSET])
    return site, readings, in_one_step(site, ASSET, readings)


def test_a_mode_that_comes_after_the_baseline_is_learnt_when_it_comes(seasons):
    cooling, heating = seasons[2].report.parts
    assert (cooling.mode, heating.mode) == ("cooling", "heating")
    assert day(SEASONS, cooling.baseline.end) <= 7
    assert 8 < day(SEASONS, heating.baseline.start) < day(SEASONS, heating.baseline.end) < 23


def test_a_leak_found_in_one_mode_is_one_finding_and_clears_in_the_other(seasons):
    judged = seasons[2]
    assert announced(judged) == ["opened refrigerant_leak", "resolved refrigerant_leak"]
    [leak] = judged.report.findings
    assert 24 < day(SEASONS, leak.opened) < 27 and 30.5 < day(SEASONS, leak.resolved) < 33
    assert judged.report.status == "healthy" and leak.resolution == "cleared"


def test_any_chunking_gives_the_same_findings(seasons):
    site, readings, judged = seasons
    assert essentials(in_pieces(site, readings, 20)) == pytest.approx(essentials(judged))


def test_a_mode_point_that_contradicts_the_temperatures_is_named_and_overruled():
    site = with_baseline(TO_WATER, WINTER)
    readings = simulate(site, replace(WINTER, days=10)).readings(site.assets[ASSET])
    times = readings["mode"].time_ms
    judged = in_one_step(site, ASSET, readings | {"mode": Series(times, np.full(len(times), 11.0))})
    assert (judged.report.status, judged.report.mode, judged.events) == ("healthy", "heating", [])
    assert any("mode" in note and "said the opposite" in note for note in judged.report.notes)


@pytest.mark.parametrize(
    ("heating", "defrost", "lists"),
    [
        ("Heat", "DEFROST", ""),
        ("Heizen", "Abtauen", ""),
        ("2", "7", "heating = [2], defrost = [7],"),
    ],
)
def test_a_file_gives_the_mode_in_words_or_by_listed_numbers(tmp_path, heating, defrost, lists):
    # No temperature of these tells heating from cooling.
    points = {"power": "kW", "outdoor_temp": "degC", "return_air_temp": "degC", "mode": ""}
    text = f'[assets.{ASSET}]\nkind = "split"\n{points_table(ASSET, points)}'
    path, site = tmp_path / "s.csv", parse_site(text)
    telemetry = simulate(site, replace(WINTER, start=on(1, 6), days=2, gaps=False))
    write_csv(site, telemetry, path)
    words = pl.col("mode").replace({"heating": heating, "defrost": defrost})
    pl.read_csv(path).with_columns(words).write_csv(path)
    site = parse_site(text.replace('"mode",', f'"mode", {lists}'))
    report = analyze(site, [path]).assets[ASSET].report
    assert report.mode == "heating" and not report.bad_readings
    assert report.samples.rejected["defrost"] == np.sum(telemetry.truth[ASSET]["mode"] == 13) > 5
