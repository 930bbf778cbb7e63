"""Available capacity. The simulator shares the cycle model, on another build of each machine."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.capacity import SUMMER, WINTER, against_nist, against_simulation
from benchmarks.simulated_machines import ASSET, in_one_step, judge, site_of, site_text
from benchmarks.simulated_units import unit_site
from twin.config.loader import parse_site
from twin.simulation.scenario import Trouble
from twin.simulation.telemetry import simulate

CHILLER, ROOFTOP = "R134a chiller, water-cooled", "R410A rooftop, valve"
SHORT = replace(SUMMER, days=18)
RATED = 'rated_capacity = "500 kW"'


def inside(band, truth):
    return len(truth) > 50 and np.all((band[1] < truth) & (truth < band[2]))


@pytest.mark.parametrize(
    ("site", "scenario", "error"),
    [
        (site_of(CHILLER), SHORT, 0.05),
        (site_of("R22 split, capillary"), SHORT, 0.1),
        (unit_site("two-circuit chiller"), SHORT, 0.06),
        (unit_site("air-to-water heat pump"), replace(WINTER, days=18), 0.12),
    ],
    ids=["by its nameplate", "by its output", "circuits", "heating"],
)
def test_it_follows_the_true_capacity_through_the_weather(site, scenario, error):
    band, truth = against_simulation(site, scenario)
    assert inside(band, truth) and np.median(band[2] / band[0]) < 1.3
    assert np.median(band[0] / truth) == pytest.approx(1, abs=error)
    assert np.std(np.log(band[0] / truth)) < 0.6 * np.std(np.log(truth))


def test_it_holds_the_measured_capacity_of_a_real_split(data):
    band, truth, from_power = against_nist(data, "dry.csv", "wet.csv")
    assert inside(band, truth)
    assert from_power == pytest.approx(truth, rel=0.12)


def judged_as(text, true_text, scenario=SHORT):
    """By a site file that may say less, or other things, than is true."""
    site = parse_site(text)
    readings = simulate(parse_site(true_text), scenario).readings(site.assets[ASSET])
    return in_one_step(site, ASSET, readings).report


def test_without_a_rating_it_says_so_unless_the_panel_gives_the_per_cent_load():
    text = site_text(CHILLER) + '\nload_percent = { unit = "%" }'
    unknown = judged_as(site_text(CHILLER).replace(RATED, ""), text)
    assert "available_capacity" not in unknown.latest
    assert "Set `rated_capacity`" in unknown.capacity.missing
    assert unknown.capacity.missing in unknown.notes
    estimate = judged_as(text.replace(RATED, ""), text).latest["available_capacity"]
    assert estimate.low < 540 < estimate.high


def test_a_rating_under_what_it_has_delivered_gives_way_and_warns_of_nothing():
    text = site_text(CHILLER)
    report = judged_as(text.replace("500 kW", "150 kW"), text)
    estimate = report.latest["available_capacity"]
    assert estimate.expected > report.capacity.load_kw > 0 and estimate.high > 540
    assert report.capacity.lost_share == 0 and report.capacity.warning is None


@pytest.mark.parametrize(("level", "warns"), [(0.12, False), (0.5, True)])
def test_it_warns_once_a_fault_leaves_less_than_the_peak_load(level, warns):
    leak = Trouble(ASSET, "refrigerant_leak", level, 24, 1)
    scenario = replace(SUMMER, start=SUMMER.start.replace(month=7), days=28, troubles=[leak])
    report = judge(site_of(ROOFTOP), scenario).report
    capacity, peak = report.capacity, report.capacity.peak
    assert [f.fault for f in report.findings] == ["refrigerant_leak"]
    assert capacity.lost_share == -report.findings[0].severity.capacity_change
    left = 1 - capacity.lost_share
    assert capacity.remaining_kw == pytest.approx(
        left * report.latest["available_capacity"].expected
    )
    # It cycles, so the load is less than what it delivers whenever it runs.
    assert 0.7 < peak.load_kw / peak.available_kw < 0.99
    assert peak.remaining_kw == pytest.approx(left * peak.available_kw)
    assert (capacity.warning in report.notes) == warns


def test_a_plants_peak_is_that_of_any_line_up():
    judged = judge(
        unit_site("plant"), replace(SUMMER, start=SUMMER.start.replace(month=7), days=26)
    )
    report, both = judged.report, judged.windows["operating_mode"] == 3
    loads = judged.windows["capacity"]
    assert report.mode == "CH1"
    assert np.nanmax(loads[~both]) < report.capacity.peak.load_kw <= np.nanmax(loads[both])
