"""The stage, by way of the check of kW/ton, which opens and clears after three days."""

import re

import numpy as np
import pytest

from benchmarks.simulated_machines import in_one_step
from tests.support.operation import Checked, chiller, days, readings_of, site_of
from tests.support.pipeline import START_MS, rig, steady
from twin.core.display import milliseconds
from twin.core.windows import DAY_MS, Windows
from twin.equipment.operation import WindowFigures
from twin.pipeline.ingest.observe import observe
from twin.pipeline.operation.check import check_operation
from twin.pipeline.operation.days import averaged, sum_days
from twin.pipeline.operation.record import Operated
from twin.pipeline.state import AssetState

POOR = "poor_efficiency"
COPS = {"x": 2.5, ".": 5.5, "-": np.inf, "~": 3.2}
"""A day that fails, one that passes, one that is off, and one just inside the limit."""


def checked(pattern, **options):
    day = days(len(pattern))
    cop = np.array([COPS[each] for each in pattern + pattern[-1]])[day.astype(int)]
    return Checked(day, chiller(drop=5.0 * np.isfinite(cop), cop=cop), **options)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("xx.xx.", []),
        (".xxx", [(4, "opened")]),
        ("xxx..x..", [(3, "opened")]),
        ("xxx...xxx", [(3, "opened"), (6, "cleared"), (9, "opened")]),
        ("~~~~", []),
        ("xxx~~~~", [(3, "opened")]),
        ("xxx----------", [(3, "opened")]),
        ("xx-----x", [(8, "opened")]),
        ("xx--------x", []),
    ],
)
def test_a_finding_opens_and_clears_over_the_days_that_count(pattern, expected):
    assert checked(pattern).events == [(day, POOR, change) for day, change in expected]


def test_the_onset_is_the_first_failed_day_and_the_cost_counts_from_it():
    finding, cooling_kw = checked("..xxxx").open[POOR], 40 * 4.186 * 5
    extra_kw = cooling_kw / 2.5 - cooling_kw / 4.5
    assert milliseconds(finding.onset) == pytest.approx(START_MS + 2 * DAY_MS, abs=DAY_MS / 24)
    assert finding.extra_power_kw == pytest.approx(extra_kw, rel=0.02)
    assert finding.extra_energy_kwh == pytest.approx(96 * extra_kw, rel=0.02)


@pytest.mark.parametrize(("hours", "found"), [(2.5, False), (4, True)])
def test_a_day_with_little_running_does_not_count(hours, found):
    day = days(4)
    assert Checked(day, chiller(drop=5.0 * (day % 1 < hours / 24), cop=2.5)).has(POOR) == found


@pytest.mark.parametrize(("known", "counts"), [(4, False), (5, True)])
def test_a_figure_must_be_known_for_half_of_the_day(known, counts):
    measured = WindowFigures(np.ones(10), {"x": np.where(np.arange(10) < known, 2.0, np.nan)})
    (sums,) = sum_days(np.arange(10), measured, np.array([0]))
    assert (averaged(sums, False).means["x"] == 2.0) == counts


@pytest.mark.parametrize(
    ("cause", "held"),
    [
        ("condenser_fouling", True),
        ("baseline_shift", True),
        ("sensor_fault:power", True),
        ("sensor_fault:chw_flow:signal", True),
        ("sensor_fault:oil_temp", False),
    ],
)
def test_it_waits_while_another_finding_explains_the_same(cause, held):
    def open_at(time_ms):
        return [cause] if START_MS + DAY_MS < time_ms <= START_MS + 4 * DAY_MS else []

    assert checked("xxxxxxx", open_at=open_at).events == [(7 if held else 3, POOR, "opened")]


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_gives_the_same_findings(seed):
    day, rng = days(12, 5), np.random.default_rng(seed)
    on = np.where(day > 8, np.round(day * 1440) % 30 < 20, day % 1 > 0.1)
    points = chiller(drop=1.5 * on, cop=2.7, leaving=np.where(day < 3, 11.0, 7.0))
    points["chw_setpoint"] = 7.0
    cuts = {*rng.integers(1, 12 * 96, 25).tolist(), 95, 96, 97, 288}
    whole, parts = Checked(day, points, seed=seed), Checked(day, points, seed=seed, cuts=cuts)
    assert len({fault for _, fault, _ in whole.events}) == 4
    assert parts.events == whole.events
    for fault, finding in whole.open.items():
        other = parts.open[fault]
        assert (other.summary, other.onset) == (finding.summary, finding.onset)
        assert other.extra_energy_kwh == pytest.approx(finding.extra_energy_kwh)
    assert len(parts.state.model_dump_json()) < 2000


def test_a_finding_ends_when_its_points_are_no_longer_mapped():
    points = chiller(without=("power",))
    physics = site_of(points).assets["m"].physics()
    windows, *_ = observe(physics, AssetState().ingested, readings_of(4 + days(1), points))
    _, changes = check_operation(physics, windows, checked("xxx").state)
    assert [(each.cause, each.observed) for each in changes] == [(POOR, None)]


def test_relearning_forgets_the_first_days_and_keeps_the_findings():
    before = checked("xxx").state
    after = before.relearning()
    assert before.checks["heat_imbalance"].memory
    assert not any(each.memory for each in after.checks.values())
    assert after.checks[POOR].streak == before.checks[POOR].streak


def test_a_kind_without_checks_and_a_step_without_windows_carry_nothing():
    assert check_operation(rig("power"), steady(4, power=1), Operated()) == (Operated(), [])
    physics = site_of(chiller()).assets["m"].physics()
    assert check_operation(physics, Windows(), Operated()) == (Operated(), [])


@pytest.mark.parametrize(("minutes", "flow", "seed"), [(5, 40.0, 1), (1, 150.0, 2)])
def test_a_short_cycling_chiller_with_a_low_delta_t_is_reported(minutes, flow, seed):
    day = days(12, minutes)
    on = (day < 9) | (np.round(day * 1440) % 30 < 20)
    drop = (1.5 + 0.2 * np.sin(2 * np.pi * day)) * on
    points = chiller(drop, flow, 2.7, 28 + np.sin(2 * np.pi * day), cw_flow=1.25 * flow)
    del points["cw_flow"]
    report = in_one_step(site_of(points), "m", readings_of(day, points, seed)).report
    found = {finding.fault: finding for finding in report.findings}
    assert report.status == "fault"
    assert found.keys() == {"short_cycling", "low_delta_t", POOR}
    assert {finding.category for finding in found.values()} == {"operation"}
    assert "48 starts a day" in found["short_cycling"].summary
    assert "1.5 K" in found["low_delta_t"].summary
    assert re.search(r"1\.3\d kW/ton \(COP 2\.7\)", found[POOR].summary)
    assert found[POOR].evidence[0].measured == pytest.approx(2.7, rel=0.01)
    assert found["short_cycling"].extra_energy_kwh is found["low_delta_t"].extra_energy_kwh is None


@pytest.mark.parametrize(("minutes", "error_k", "seed"), [(60, 8.0, 1), (30, 6.0, 2)])
def test_a_drifting_return_sensor_breaks_the_balance_and_bars_recalibrating(minutes, error_k, seed):
    day = days(28, minutes)
    swing = np.sin(2 * np.pi * day)
    points = chiller(3.6 + 1.2 * swing, coolant=27 + 2 * swing, without=("power", "chw_flow"))
    points["chw_entering_temp"] += error_k * np.clip((day - 14) / 7, 0, 1)
    report = in_one_step(site_of(points), "m", readings_of(day, points, seed)).report
    (finding,) = [each for each in report.findings if each.state == "active"]
    assert (finding.fault, finding.category) == ("heat_imbalance", "data")
    assert "return sensor" in finding.summary
    assert "flow is low" in finding.summary
    assert report.status != "healthy"
    assert not any("Recalibrate" in text for text in [*report.notes, report.reason or ""])
