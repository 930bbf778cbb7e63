"""Months that have not been seen follow the climate."""

import numpy as np
import pytest

from models.season import month_of
from tests.support.upkeep import day, facts, finding, hours, make_site, step
from twin.advice.plan import make_plan
from twin.core.windows import DAY_MS, MODE, Windows

PARIS, SYDNEY = "Europe/Paris", "Australia/Sydney"
TROPICS = {"amplitude": 0.5, "mean": 27, "weather_k": 0.8}


def year(seed, mean=13, amplitude=8, balance=11, heats=False, sensor=True, weather_k=2.5):
    """From 1 May. The load goes with degree-days, and a fault adds a tenth from day 10."""
    random, history = np.random.default_rng(seed), hours(400, step(0.1))
    days = history.time_ms // DAY_MS
    spells = np.convolve(random.standard_normal(403), np.ones(4) / 2, "valid")
    temp = (
        mean
        + amplitude * np.cos(2 * np.pi * (days - 205) / 365.25)
        + weather_k * spells[days - days[0]]
    )
    load = np.maximum(temp - balance, 0) / 10
    columns = dict(history.columns)
    if heats:
        columns[MODE], load = -1.0 * (temp < balance), np.abs(temp - balance) / 10
    columns |= {name: history[name] * load for name in ("energy_kwh", "extra_kwh")}
    columns["run_hours"] = history["run_hours"] * np.minimum(load, 1)
    if sensor:
        columns["outdoor_temp"] = np.where(columns["run_hours"] > 0, temp, np.nan)
    return Windows(history.time_ms, columns)


def next_month(history, first, today, zone=PARIS, keys=""):
    """The waste foreseen, and the waste that came."""
    time_ms = history.time_ms
    seen = history.between(time_ms[24 * first], time_ms[24 * today])
    site = make_site(keys=keys, site=f'timezone = "{zone}"')
    known = facts(seen, finding("non_condensables", first + 10))
    jobs = make_plan(site, {"ch1": known}, now=day(today)).recommendations
    return jobs[0].month_of_delay.kwh, history["extra_kwh"][24 * today : 24 * (today + 30)].sum()


@pytest.mark.parametrize(
    ("weather", "zone", "first", "today", "within"),
    [
        ({}, PARIS, 31, 153, 0.3),
        ({}, "UTC", 31, 153, 0.3),
        ({"sensor": False}, PARIS, 31, 153, 0.4),
        ({}, PARIS, 0, 45, 0.3),
        ({"amplitude": -6, "mean": 17}, SYDNEY, 214, 335, 0.25),
        (TROPICS, "Asia/Singapore", 31, 153, 0.1),
        (TROPICS, PARIS, 31, 153, 0.15),
        ({"heats": True, "balance": 16}, PARIS, 100, 200, 0.3),
    ],
)
def test_the_coming_month_s_waste_follows_the_climate(weather, zone, first, today, within):
    pairs = [next_month(year(seed, **weather), first, today, zone) for seed in range(8)]
    foreseen, true = np.sum(pairs, axis=0)
    assert foreseen == pytest.approx(true, rel=within)


def test_a_stated_season_shapes_the_months_to_come():
    history = year(0, sensor=False)
    summer, to_october, long = (
        next_month(history, 61, 153, keys=f"maintenance.season = {list(months)}")[0]
        for months in (range(5, 10), range(5, 11), range(2, 13))
    )
    assert summer == pytest.approx(0, abs=1)
    assert 0 < to_october < long


def test_a_month_in_which_it_stood_still_counts_as_idle():
    history = hours(400, step(0.1), months=range(4, 10))
    assert month_of(history.time_ms[24 * 190] // DAY_MS) == 10
    known = facts(history, finding("non_condensables"))
    (job,) = make_plan(make_site(), {"ch1": known}, now=day(365 + 185)).recommendations
    assert job.month_of_delay.kwh == 0
