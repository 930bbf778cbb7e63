"""The whole pipeline, on simulated machines."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from benchmarks.simulated_machines import ASSET, in_one_step, judge, site_of
from connectors.series import Series
from twin.core.windows import DAY_MS, WINDOW_MS, concatenate
from twin.pipeline.advance import advance, recalibrate
from twin.pipeline.state import AssetState
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.telemetry import simulate
from twin.wording.findings import word_events
from twin.wording.report import report

SITE = site_of("R407C chiller, air-cooled")
MACHINE = SITE.assets[ASSET]
START = datetime(2025, 7, 1, tzinfo=UTC)
GAS = Trouble(ASSET, "non_condensables", 0.12, start_day=11, end_day=14)
SCENARIO = Scenario(START, 18, troubles=[GAS])


def feed(readings, edges, state=None):
    """Step to each edge, with the state stored as JSON in between."""
    state, windows, events, start = state or AssetState(), [], [], 0
    for edge in edges:
        part = {
            name: Series(s.time_ms[keep], s.values[keep])
            for name, s in readings.items()
            if (keep := (s.time_ms >= start) & (s.time_ms < edge)).any()
        }
        earlier = lambda first, last: concatenate(windows).between(first, last)  # noqa: E731
        step = advance(MACHINE, state, part, int(edge), earlier)
        state, start = AssetState.model_validate_json(step.state.model_dump_json()), edge
        windows.append(step.windows)
        events += word_events(MACHINE, step.changes, SITE.display)
    return state, events


def end_of(readings):
    return (max(s.time_ms[-1] for s in readings.values()) // WINDOW_MS + 1) * WINDOW_MS


def reported(readings):
    return in_one_step(SITE, ASSET, readings).report


def announced(events):
    return [(e.type, e.finding.point or e.finding.fault) for e in events]


@pytest.fixture(scope="module")
def readings():
    return simulate(SITE, SCENARIO).readings(MACHINE)


def test_a_fault_opens_once_and_clears_once_it_is_repaired(readings):
    _, events = feed(readings, [end_of(readings)])
    assert announced(events) == [(f"finding.{x}", GAS.name) for x in ("opened", "resolved")]
    opened, resolved = events
    assert abs(opened.finding.onset - (START + timedelta(days=11))) < timedelta(hours=8)
    assert timedelta(0) < resolved.time - (START + timedelta(days=14)) < timedelta(days=1)


def test_the_extra_energy_is_what_the_fault_cost():
    faulty, healthy = (
        simulate(SITE, replace(SCENARIO, troubles=troubles)).truth[ASSET]["power"].sum() / 12
        for troubles in ([GAS], [])
    )
    resolved = judge(SITE, SCENARIO).events[-1]
    assert resolved.finding.extra_energy_kwh == pytest.approx(faulty - healthy, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_of_ragged_readings_gives_the_same_findings(readings, seed):
    rng, end = np.random.default_rng(seed), end_of(readings)
    ragged = {}
    for name, s in readings.items():
        keep = (rng.random(len(s.values)) > 0.02) & np.isfinite(s.values)
        ragged[name] = Series(s.time_ms[keep], s.values[keep])
    edges = np.unique([*(end - rng.integers(1, 18 * 96, 60) * WINDOW_MS), end])
    (whole, expected), (pieced, found) = feed(ragged, [end]), feed(ragged, edges)
    assert len(expected) == 2
    for one, other in zip(expected, found, strict=True):
        assert (one.key, one.time, one.finding.summary) == (
            other.key,
            other.time,
            other.finding.summary,
        )
        assert one.finding.extra_energy_kwh == pytest.approx(other.finding.extra_energy_kwh)
    assert (
        report(MACHINE, whole, SITE.display).samples
        == report(MACHINE, pieced, SITE.display).samples
    )


@pytest.mark.parametrize("step", [timedelta(seconds=10), timedelta(minutes=15), timedelta(hours=1)])
def test_it_works_from_ten_second_to_hourly_data(step):
    days = 12 if step < timedelta(minutes=1) else 40
    trouble = replace(GAS, start_day=days * 0.75, end_day=days)
    events = judge(SITE, Scenario(START, days, step, [trouble])).events
    assert announced(events) == [("finding.opened", GAS.name)]


def test_points_that_report_only_on_change_give_the_same_fault(readings):
    on_change = {}
    for name, s in readings.items():
        quantity, known = MACHINE.quantities[name], np.isfinite(s.values)
        step = 2 * quantity.repeatability * (np.nanmax(s.values) if quantity.relative else 1) or 1
        values = (s.values[known] / step).round() * step
        changed = np.diff(values, prepend=np.inf) != 0
        on_change[name] = Series(s.time_ms[known][changed], values[changed])
    assert [(f.fault, f.state) for f in reported(on_change).findings] == [(GAS.name, "resolved")]


def test_every_sample_is_used_or_rejected_for_a_reason(readings):
    spoilt = readings["liquid_temp"].values.copy()
    spoilt[-1000::20] = -999
    samples = reported(
        readings | {"liquid_temp": replace(readings["liquid_temp"], values=spoilt)}
    ).samples
    assert samples.read == samples.used + sum(samples.rejected.values())
    assert {"off", "transient", "missing", "implausible"} <= samples.rejected.keys()


@pytest.mark.parametrize("point", ["outdoor_temp", "discharge_pressure", "liquid_temp"])
def test_a_stuck_sensor_is_named_and_no_machine_fault_is(point):
    stuck = Trouble(ASSET, point, "stuck", start_day=11.6, end_day=15)
    events = judge(SITE, Scenario(START, 18, troubles=[stuck])).events
    assert {name for _, name in announced(events)} == {point}
    assert events[-1].type == "finding.resolved"


def test_a_sensor_that_stuck_while_it_learnt_does_not_blind_it():
    troubles = [
        Trouble(ASSET, "liquid_temp", "stuck", start_day=2, end_day=3.5),
        Trouble(ASSET, "condenser_fouling", 0.4, start_day=12),
    ]
    events = judge(SITE, Scenario(START, 18, troubles=troubles)).events
    assert announced(events)[-1] == ("finding.opened", "condenser_fouling")


def test_a_frozen_gateway_blames_no_sensor_and_no_machine(readings):
    running = np.flatnonzero(readings["stage"].values[:2900] > 0)[-1]
    frozen = {
        name: replace(
            s, values=np.where(np.arange(len(s.values)) > running, s.values[running], s.values)
        )
        for name, s in readings.items()
    }
    result = reported(frozen)
    assert [finding.fault for finding in result.findings] == ["data_gap"]
    assert result.samples.rejected["stuck"] > 1500


def test_it_learns_for_a_week_and_says_so(readings):
    state, _ = feed(readings, [readings["power"].time_ms[0] + 3 * DAY_MS])
    result = report(MACHINE, state, SITE.display)
    assert (result.status, result.baseline) == ("learning", None)
    assert "at least a week" in result.reason


def test_a_thin_baseline_is_refused_with_the_reason(readings):
    first = int(readings["power"].time_ms[0])
    state = recalibrate(MACHINE, AssetState(), first, first + 8 * WINDOW_MS).state
    result = report(MACHINE, feed(readings, [end_of(readings)], state)[0], SITE.display)
    assert (result.status, result.findings) == ("learning", [])
    assert "too thin" in result.reason


def test_intervals_hold_a_healthy_machine_and_widen_away_from_the_baseline():
    windows = judge(SITE, Scenario(datetime(2025, 4, 15, tzinfo=UTC), 110)).windows
    judged = windows.select(np.isfinite(windows["power.expected"] + windows["power"]))
    inside = (judged["power"] >= judged["power.low"]) & (judged["power"] <= judged["power.high"])
    width = judged["power.high"] / judged["power.low"] - 1
    assert inside.mean() > 0.9
    assert width[judged["novelty"] > 2].min() > 1.5 * width[judged["novelty"] < 0.3].max()


def test_an_ordinary_first_day_is_no_commissioning_sweep():
    site = site_of("R22 split, capillary")
    scenario = Scenario(datetime(2024, 10, 15, tzinfo=UTC), 6, weather="desert", seed=32)
    assert judge(site, scenario).state.baseline is None


def test_temperatures_in_whole_degrees_are_not_stuck():
    site = site_of("R134a chiller, water-cooled")
    asset, spring = site.assets[ASSET], Scenario(datetime(2025, 4, 1, tzinfo=UTC), 30)
    coarse = {
        name: replace(s, values=s.values.round()) if name.endswith("_temp") else s
        for name, s in simulate(site, spring).readings(asset).items()
    }
    step = in_one_step(site, ASSET, coarse)
    assert step.state.baseline and step.events == []


@pytest.mark.parametrize("step_hours", [5, 24])
def test_a_check_waits_for_a_fault_that_explains_it_however_the_readings_come(step_hours):
    def opened(readings, step_ms):
        edges = np.arange(end_of(readings), START.timestamp() * 1000, -step_ms)[::-1]
        _, events = feed(readings, edges)
        return [(e.finding.fault, e.time) for e in events if e.type == "finding.opened"]

    # This meter puts the healthy machine just under its class's limit, and the gas takes it over.
    readings = simulate(SITE, replace(SCENARIO, troubles=[replace(GAS, end_day=18)])).readings(
        MACHINE
    )
    readings["power"] = Series(readings["power"].time_ms, 1.9 * readings["power"].values)
    whole = opened(readings, 100 * DAY_MS)
    assert [fault for fault, _ in whole] == [GAS.name]
    assert opened(readings, step_hours * DAY_MS // 24) == whole
