from dataclasses import replace
from functools import cache

import pytest

from benchmarks.field_exports import EXPORTS, run
from benchmarks.onboarding import score
from twin.config.loader import load_site
from twin.onboarding.drafting import draft_from_files

# What plots of the files show (model-labelled). All have outages or frozen readings.
SEEN = {"four-chillers": {"low_delta_t"}}


@cache
def outcome_of(data, name):
    return run(data, EXPORTS[name])


def faults(outcome):
    return {one.fault for asset in outcome.assets.values() for one in asset.report.findings}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_field_export_needs_few_edits_and_gives_no_false_finding(data, name):
    outcome = outcome_of(data, name)
    assert faults(outcome) <= {"data_gap", *SEEN.get(name, ())}
    assert outcome.edited_lines <= 2 * outcome.machines
    assert outcome.points - outcome.right <= 2 * outcome.machines


def test_nine_points_in_ten_are_right(data):
    outcomes = [outcome_of(data, name) for name in EXPORTS]
    assert sum(each.right for each in outcomes) >= 0.9 * sum(each.points for each in outcomes)


def test_the_two_circuit_rooftop_is_one_asset_and_quiet_without_any_edit(data):
    outcome = run(data, replace(EXPORTS["two-circuit-rooftop"], edits=()))
    assert [list(asset.circuit_assets()) for asset in outcome.site.assets.values()] == [["1", "2"]]
    assert faults(outcome) == set()


def test_the_lead_lag_plant_is_judged_on_its_power_and_its_chillers_are_ranked(data):
    outcome = outcome_of(data, "lead-lag-plant")
    (plant,), (ranking,) = outcome.assets.values(), outcome.rankings
    assert "efficiency_loss" in plant.report.detection_limits
    assert (ranking.order[0], len(ranking.order)) == ("P2_CH01", 3)
    # The data set's notes give about 0.50 and 0.74 kW/ton.
    (extra,) = (
        c.extra for c in ranking.comparisons if (c.worse, c.better) == ("P1_CH02", "P2_CH01")
    )
    assert extra.low < 0.74 / 0.50 - 1 < extra.high


def test_the_heat_pump_is_judged_in_heating_and_says_what_it_lacks(data):
    (report,) = (asset.report for asset in outcome_of(data, "heat-pump").assets.values())
    assert (report.mode, report.status) == ("heating", "healthy")
    assert ["power"] in [gap.missing for gap in report.not_assessed]


@pytest.mark.parametrize(
    ("name", "further"),
    [
        ("centrifugal", []),
        ("inverter-heat-pump", ["mode"]),
        ("rooftop", ["running"]),
        ("two-circuit-chiller", ["1/power", "2/power"]),
    ],
)
def test_init_comes_to_the_independent_machines_site_files(data, name, further):
    folder = data / "independent" / name
    (stated,) = load_site(folder / "site.toml").assets.values()
    points = {name: (point.address, point.unit) for name, point in stated.points.items()}
    draft = draft_from_files([folder / "healthy.parquet"], "UTC", {})
    assert score(draft, [(stated.kind, points)]).right == len(points)
    (asset,) = draft.proposal.assets
    assert sorted(asset.points.keys() - points.keys()) == further
