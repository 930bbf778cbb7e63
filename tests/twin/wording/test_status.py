"""Healthy means judged and found well. The machines are simulated."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import twin
from benchmarks.simulated_machines import ASSET, in_one_step, judge, site_of
from tests.support.live import (
    Rig,
    assert_same,
    chiller,
    during,
    site_text,
    stream,
    undisturbed,
    write_csv,
)
from twin.config.loader import parse_site
from twin.core.display import milliseconds
from twin.core.windows import DAY_MS
from twin.pipeline.diagnosis.changes import Visit
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.store import states

START = datetime(2025, 6, 20, tzinfo=UTC)
WATER = "R134a chiller, water-cooled"
SITE = site_of(WATER)
CIRCUIT = (
    "suction_pressure",
    "discharge_pressure",
    "suction_temp",
    "discharge_temp",
    "liquid_temp",
)


def day(number):
    return START + timedelta(days=number)


def readings(site=SITE, days=22, troubles=(), minutes=15, seed=0):
    scenario = Scenario(START, days, timedelta(minutes=minutes), troubles, "tropical", seed)
    return simulate(site, scenario).readings(site.assets[ASSET])


def changed(found, first_day, last_day=99, **changes):
    def apply(series, change):
        days = (series.time_ms - milliseconds(START)) / DAY_MS
        during = (days >= first_day) & (days < last_day)
        return replace(series, values=np.where(during, change(series.values), series.values))

    return found | {name: apply(found[name], change) for name, change in changes.items()}


def report(found, site=SITE, visits=()):
    return in_one_step(site, ASSET, found, visits).report


def only_shift(result, first_day):
    [finding] = result.findings
    assert (finding.fault, finding.category, finding.state) == (
        "baseline_shift",
        "baseline",
        "active",
    )
    assert abs(finding.onset - day(first_day)) < timedelta(hours=14)
    assert finding.recalibrate_from == finding.onset == result.since
    assert (result.status, finding.extra_energy_kwh, result.detection_limits) == (
        "inconclusive",
        None,
        {},
    )
    return finding


@pytest.mark.parametrize(
    ("factor", "minutes", "without"),
    [(0.67, 60, (*CIRCUIT, "oil_temp", "chw_flow")), (0.8, 15, ()), (1.3, 15, ())],
)
def test_a_rescaled_power_meter_is_a_shift(factor, minutes, without):
    site = site_of(WATER, without)
    found = changed(readings(site, minutes=minutes), 12, power=lambda kw: factor * kw)
    only_shift(report(found, site), 12)


def test_a_later_loss_does_not_pass_for_a_return_to_health():
    site = site_of(WATER, (*CIRCUIT, "oil_temp"))
    found = changed(readings(site, days=26), 12, power=lambda kw: 0.67 * kw)
    only_shift(report(changed(found, 18, power=lambda kw: 1.3 * kw), site), 12)


@pytest.mark.parametrize(
    ("machine", "fault", "level", "logged"),
    [
        (WATER, "non_condensables", 0.1, True),
        (WATER, "condenser_fouling", 0.4, False),
        ("R407C chiller, air-cooled", "refrigerant_leak", 0.2, False),
        ("R22 split, capillary", "refrigerant_leak", 0.2, True),
        ("R410A rooftop, valve", "filter_fouling", 0.3, False),
    ],
)
def test_a_machine_that_is_repaired_after_a_faulty_baseline_is_better_than_it(
    machine, fault, level, logged
):
    site, trouble = site_of(machine), Trouble(ASSET, fault, level, end_day=12)
    visits = logged * [Visit(milliseconds(day(12)), site.assets[ASSET].fault(fault).action)]
    found = readings(site, 19, [trouble], minutes=5, seed=5)
    assert "better than its baseline" in only_shift(report(found, site, visits), 12).summary


@pytest.mark.parametrize(("stopped", "fault"), [(True, "baseline_shift"), (False, "sensor_fault")])
def test_cooler_oil_after_a_stop_is_a_shift_and_a_slow_drift_is_its_sensors(stopped, fault):
    drift = [] if stopped else [Trouble(ASSET, "oil_temp", -6, 12, 5)]
    found = readings(troubles=drift)
    if stopped:
        found = changed(found, 14, oil_temp=lambda celsius: celsius - 4.5)
        keep = np.abs(found["power"].time_ms - milliseconds(day(13))) >= DAY_MS
        found = {
            n: replace(s, time_ms=s.time_ms[keep], values=s.values[keep]) for n, s in found.items()
        }
    assert [f.fault for f in report(found).findings if f.state == "active"] == [fault]


def test_a_healthy_machine_has_limits_that_rise_with_fewer_sensors_and_are_kept():
    full, fewer = report(readings()), report(readings(site := site_of(WATER, CIRCUIT)), site)
    assert (full.status, full.reason, full.since) == ("healthy", None, None)
    assert {
        "refrigerant_leak",
        "condenser_fouling",
        "efficiency_loss",
    } <= full.detection_limits.keys()
    assert fewer.status == "healthy" and "refrigerant_leak" not in fewer.detection_limits
    for fault in ("refrigerant_leak", "non_condensables", "low_evaporator_flow"):
        trouble = Trouble(ASSET, fault, full.detection_limits[fault], 12)
        assert [f.fault for f in report(readings(troubles=[trouble])).findings] == [fault]


def test_running_that_cannot_be_judged_ends_healthy_within_three_days():
    def warmer(celsius):
        return celsius + 25

    found = changed(readings(days=16), 12, cw_entering_temp=warmer, cw_leaving_temp=warmer)
    result = report(found)
    assert (result.status, result.detection_limits) == ("inconclusive", {})
    assert "too far from the baseline's weather or load" in result.reason
    assert day(13) < result.since < day(15)


@pytest.mark.parametrize(("days", "status"), [(13, "healthy"), (15, "inconclusive")])
def test_a_machine_that_has_been_off_for_a_fortnight_is_not_vouched_for(days, status):
    site = site_of(WATER, (*CIRCUIT, "oil_temp"))
    stopped = dict.fromkeys(("power", "chw_flow"), lambda values: 0 * values)
    result = report(changed(readings(site, 12 + days), 12, **stopped), site)
    assert result.status == status
    assert status == "healthy" or (result.since == day(12) and "been off" in result.reason)


def test_a_machine_whose_export_ends_long_before_the_others_is_silent(tmp_path):
    site = parse_site(
        site_text(
            chiller("ch1"),
            chiller("ch2", points={"kW2": "kW"}).replace("kW2 = {", 'power = { from = "kW2",'),
        )
    )
    rows = stream(days=16, minutes=15)
    other = tmp_path / "other.csv"
    other.write_text(
        "time,kW2\n"
        + "".join(
            f"{datetime.fromtimestamp(r.time_ms / 1000, UTC).isoformat()},{r.values['power']}\n"
            for r in rows
        )
    )
    result = twin.analyze(site, [write_csv(tmp_path / "ch1.csv", during(rows, 0, 7)), other])
    silent = result.assets["ch1"].report
    assert silent.status == "inconclusive" and "been silent" in silent.reason


def test_water_temperatures_and_a_flow_meter_alone_say_nothing_of_a_chiller():
    site = site_of(WATER, (*CIRCUIT, "oil_temp", "power", "cw_entering_temp", "cw_leaving_temp"))
    result = report({n: s for n, s in readings().items() if n in site.assets[ASSET].points}, site)
    assert result.status == "inconclusive" and "say nothing of its condition" in result.reason


def test_the_baseline_grows_through_a_season_live_as_in_one_step_and_across_upgrades(
    tmp_path, monkeypatch
):
    text = site_text(chiller("ch1"), service='keep_readings = "1 day"')
    rig, rows = Rig(tmp_path, text), stream(days=45, minutes=30)
    for number, first in enumerate(range(0, len(rows), 170)):
        monkeypatch.setattr(states, "cache_version", lambda release=number // 3: str(release))
        rig.feed(rows[first : first + 170])
    expected, _ = undisturbed(rig.site, rows)
    assert_same(rig.report(), expected)
    assert rig.read(states.read_checkpoint, "ch1").state.learning.grown
    assert rig.report().latest["power"].high == pytest.approx(expected.latest["power"].high)
    [baseline] = rig.read(states.read_baselines, "ch1")
    assert baseline.current and baseline.summary.conditions == expected.baseline.conditions


def test_slow_fouling_is_not_learnt_while_the_baseline_grows():
    site, spring = site_of("R407C chiller, air-cooled"), datetime(2025, 4, 15, tzinfo=UTC)
    fouling = Trouble(ASSET, "condenser_fouling", 0.3, 20, 90)
    result = judge(site, Scenario(spring, 115, timedelta(minutes=10), [fouling]))
    assert len(result.state.learning.grown) >= 2
    assert [(f.fault, f.state) for f in result.report.findings] == [("condenser_fouling", "active")]


def test_no_new_baseline_is_offered_while_a_sensor_has_failed():
    found = changed(readings(), 12, power=lambda power: 0.65 * power)
    result = report(changed(found, 16, oil_temp=lambda oil: np.nan * oil))
    active = {finding.fault: finding for finding in result.findings if finding.state == "active"}
    assert active.keys() == {"baseline_shift", "sensor_fault"}
    assert active["baseline_shift"].recalibrate_from is None
    assert (result.status, result.reason) == ("fault", "Its baseline no longer fits.")


@pytest.mark.parametrize(
    ("trouble", "fault"),
    [
        (Trouble(ASSET, "refrigerant_overcharge", 0.2, end_day=12), "baseline_shift"),
        (Trouble(ASSET, "refrigerant_leak", 0.3, 12), "refrigerant_leak"),
        (Trouble(ASSET, "refrigerant_leak", 0.1, 12), "refrigerant_leak"),
    ],
    ids=["saves, with enough left", "saves, with none left", "saves nothing"],
)
def test_a_sudden_loss_of_charge_is_a_repair_only_if_it_does_good(trouble, fault):
    site = site_of("R410A rooftop, valve")
    result = judge(site, Scenario(START, 17, troubles=[trouble], seed=1))
    assert [event.finding.fault for event in result.events] == [fault]
